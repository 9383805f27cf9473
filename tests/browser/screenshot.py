"""Takes the README's picture from a running service: `python -m tests.browser.screenshot URL`."""

import io
import sys

from PIL import Image

from tests.browser.chromium import launch
from tests.harness.requests import ROOT


def main(url):
    with launch() as browser:
        page = browser.new_page(viewport={"width": 1340, "height": 1600})
        page.goto(url)
        page.get_by_role("button", name="Search", exact=True).click()
        page.locator("#summary").get_by_text("Search result").wait_for()
        page.locator("#comparison[aria-busy=false]").wait_for()
        picture = Image.open(io.BytesIO(page.locator("#compare").screenshot(animations="disabled")))
    # A palette makes the file a third of the size.
    picture = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    picture.save(ROOT / "docs" / "images" / "workbench.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
