"""Photograph the page's decision for the example of one car. It needs chromium on the PATH."""

import shutil
import threading
from pathlib import Path

from playwright.sync_api import sync_playwright

from wearout.app.server import Server

with Server() as server, sync_playwright() as playwright:
    (thread := threading.Thread(target=server.run)).start()
    page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
    page.goto(server.address)
    page.click("[data-example=car]")
    page.wait_for_selector("[data-part=backtest]:not(.stale) figure", timeout=120_000)
    page.wait_for_selector("#work", state="hidden")
    top, bottom = (page.locator(part).bounding_box() for part in ("#answer", "[data-part=curve] figcaption"))
    area = {"x": top["x"] - 12, "y": top["y"] - 8, "width": top["width"] + 24, "height": bottom["y"] - top["y"] + 8}
    page.screenshot(path=Path(__file__).with_suffix(".png"), clip=area, full_page=True)
    server.stop()
    thread.join()
