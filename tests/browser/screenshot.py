"""Takes the docs' picture from a running service: `python -m tests.browser.screenshot URL`."""

import io
import sys

from PIL import Image

from tests.browser.chromium import launch
from tests.harness.requests import ROOT


def main(url):
    with launch() as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        page.goto(url)
        page.get_by_role("button", name="Try the example").click()
        page.get_by_role("button", name="Get advice").click()
        page.locator("#adopt").wait_for(timeout=300_000)
        card = page.locator("#advice")
        last = page.locator(".split").last.bounding_box()
        height = last["y"] + last["height"] - card.bounding_box()["y"] + 20
        picture = Image.open(io.BytesIO(card.screenshot()))
    picture = picture.crop((0, 0, picture.width, round(height)))
    # A palette makes the file a third of the size.
    picture = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    picture.save(ROOT / "docs" / "images" / "workbench.png", optimize=True)


if __name__ == "__main__":
    main(sys.argv[1])
