"""No copy of a log outlives its page for long."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from wearout.app.uploads import Uploads

PAGE = """
import sys, tempfile
from pathlib import Path
from wearout.app.uploads import Uploads
tempfile.tempdir = sys.argv[1]
uploads = Uploads()
print(uploads.path(uploads.add(Path("README.md"), "log.csv"), "log.csv"), flush=True)
input()
"""


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_a_new_page_clears_what_a_killed_one_left_and_spares_a_running_one(tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": Path(__file__).parents[2]}
    with subprocess.Popen([sys.executable, "-c", PAGE, tmp_path], text=True, **pipes) as page:
        copy = Path(page.stdout.readline().strip())
        second = Uploads()
        assert copy.exists()
        page.kill()
    assert copy.exists()
    Uploads().remove()
    assert list(tmp_path.iterdir()) == [second.folder.parent]
    second.remove()
    assert list(tmp_path.iterdir()) == []


def test_a_folder_with_no_lock_goes_only_if_it_is_an_old_pages(tmp_path):
    for name in ("old_page/given", "old_page/made", "new_page/given", "new_page/made", "my_notes/given"):
        (folder := tmp_path / f"wearout-{name}").mkdir(parents=True)
        os.utime(folder, None if "new" in name else (0, 0))
    Uploads().remove()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["wearout-my_notes", "wearout-new_page"]
