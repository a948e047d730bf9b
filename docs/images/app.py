"""Photograph the page's decision for one car, and the first screen of a report. It needs chromium on the PATH."""

import shutil
import threading
from pathlib import Path

from playwright.sync_api import sync_playwright

import wearout
from wearout.app.server import Server

with Server() as server, sync_playwright() as playwright:
    (thread := threading.Thread(target=server.run)).start()
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.set_viewport_size({"width": 880, "height": 700})
    page.goto(server.address)
    page.click("[data-example=car]")
    page.wait_for_selector("[data-part=backtest]:not(.stale) figure", timeout=120_000)
    page.wait_for_selector("#work", state="hidden")
    page.locator("#answer").screenshot(path=Path(__file__).with_suffix(".png"), style="#bar { display: none }")
    page.goto(wearout.report("scenarios/trucks.yaml", server.uploads.results / "report.html").as_uri())
    page.locator("header").screenshot(path=Path(__file__).with_name("report.png"))
    server.stop()
    thread.join()
