"""What a user does at the page, in a real browser."""

import json
import re
from pathlib import Path

from typer.testing import CliRunner

from wearout.cli import app

FILES = Path(__file__).with_name(
    "files"
)  # Made-up exports of six pumps with 132 failures, and three that never failed.
PATIENCE = 120_000  # Milliseconds. No test is timed by it.


class Visitor:
    """Each action waits until the controls have followed it."""

    def __init__(self, page):
        self.page = page
        self._edited()

    def _edited(self):
        self.page.wait_for_function("() => !pending && !typed.size")

    def drop(self, *files, zone="#log"):
        self.page.set_input_files(zone, [FILES / file for file in files])
        self._edited()

    def field(self, name):
        return self.page.locator(f'[name="{name}"]')

    def type(self, fields):
        for name, text in fields.items():
            if not self.field(name).is_visible():
                folded = "offer-model" if "model" in name else "all-options" if "uptime." in name else "all-prices"
                self.page.click(f"#{folded}")
            self.field(name).fill(text)
            self.field(name).blur()
        self._edited()

    def click(self, selector):
        self.page.click(selector)
        self._edited()

    def press(self, text):
        self.page.get_by_role("button", name=text).first.click()
        self._edited()

    def choose(self, selector, value):
        self.page.select_option(selector, value)
        self._edited()

    def menu(self, column):
        return self.page.get_by_label(f"Role of the column {column}", exact=True)

    def give(self, column, role):
        self.menu(column).select_option(label=role)
        self._edited()

    def tick(self, word, kind="failure"):
        """Or untick it."""
        self.click(f'[data-kind={kind}][data-word="{word}"]')

    def text(self, selector):
        return " ".join(self.page.inner_text(selector).split())

    def total(self, label):
        return int(re.search(rf"{label} ([\d,]*\d)", self.text("#totals"))[1].replace(",", ""))

    def settled(self):
        self.page.wait_for_function("() => !pending && !typed.size && !busy.size")

    def answer(self):
        """The words of the headline, once it is for the controls as they stand."""
        self.page.wait_for_function(
            "() => !pending && !typed.size && (!busy.size || one('[data-part=headline]:not(.stale) .decision'))"
        )
        assert self.page.is_visible(".decision"), self.text("#step-4")
        return " ".join(
            " ".join(self.page.locator("[data-part=headline] :is(.decision, .card p)").all_inner_texts()).split()
        )

    def download(self, kind, folder):
        with self.page.expect_download() as download:
            self.page.click(f"[data-download={kind}]")
        download.value.save_as(path := folder / download.value.suggested_filename)
        return path

    def check_saved(self, folder, *files):
        """The command says the same of the saved scenario, and gives its JSON."""
        self.answer()
        for file in files:
            (folder / Path(file).name).write_bytes((FILES / file).read_bytes())
        scenario, run = str(self.download("scenario", folder)), CliRunner().invoke
        printed = " ".join(run(app, ["solve", scenario, "--details"], catch_exceptions=False).stdout.split())
        assert printed.startswith(self.text(".decision"))
        for card in self.page.locator("[data-part=headline] .card p").all_inner_texts():
            assert card in printed
        return json.loads(run(app, ["solve", scenario, "--json"]).stdout)
