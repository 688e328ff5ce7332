"""Takes docs/search-page.png: the search page on the demo, in the Chromium that is on the path."""

import shutil
import tempfile
import threading
from pathlib import Path
from urllib.parse import urlencode

from playwright.sync_api import sync_playwright

import saidwhen
from saidwhen.web.server import Server

PICTURE = Path(__file__).parents[1] / "docs" / "search-page.png"
QUERY = "microservice"


def photograph(url: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 660}, device_scale_factor=1.5)
        page.goto(f"{url}?{urlencode({'q': QUERY})}")
        page.wait_for_selector(".spelling")
        hit = page.locator("#accepted .hit").last
        hit.locator(".place").click()
        page.wait_for_selector(".word.selected")
        hit.locator(".start").click()
        page.wait_for_selector(".word.found.spoken")
        page.screenshot(path=PICTURE)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        tour = saidwhen.run_demo(Path(folder, "demo.db"))
        with saidwhen.Index(tour.location, tour.name) as index:
            server = Server(index._collection, "127.0.0.1", 0, None, ())
            thread = threading.Thread(target=server.run)
            thread.start()
            try:
                photograph(server.url)
            finally:
                server.stop()
                thread.join()


if __name__ == "__main__":
    main()
