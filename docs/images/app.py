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
    page.goto(server.address)
    page.click("[data-example=car]")
    page.wait_for_selector("[data-part=backtest]:not(.stale) figure", timeout=120_000)
    page.wait_for_selector("#work", state="hidden")
    top, bottom = (page.locator(part).bounding_box() for part in ("#answer", "[data-part=curve] figure"))
    area = {"x": top["x"] - 12, "y": top["y"] - 8, "width": top["width"] + 24, "height": bottom["y"] - top["y"] + 8}
    page.screenshot(path=Path(__file__).with_suffix(".png"), clip=area, full_page=True)
    page.set_viewport_size({"width": 880, "height": 700})
    page.goto(wearout.report("scenarios/trucks.yaml", server.uploads.results / "report.html").as_uri())
    page.locator("header").screenshot(path=Path(__file__).with_name("report.png"))
    server.stop()
    thread.join()
