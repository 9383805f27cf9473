import pytest
from playwright.sync_api import expect

from tests.browser.chromium import CHROMIUM, launch

# The time only bounds a failure.
expect.set_options(timeout=30_000)


# Playwright runs an event loop in this thread, so it must be gone before other tests start theirs.
@pytest.fixture(scope="module")
def context():
    if not CHROMIUM:
        pytest.skip("The browser tests need Chromium, and there is no `chromium` on the PATH.")
    with launch() as browser:
        yield browser.new_context(permissions=["clipboard-read", "clipboard-write"])


@pytest.fixture
def visit(context):
    """Opens a page. The test then fails on any console error, or any request to another host.

    Chromium logs every refused request as an error, so a test names the statuses that it expects.
    """
    faults = []

    def open_page(api, path="/", *, width=1280, refusals=()):
        def on_console(message):
            expected = any(f"responded with a status of {s}" in message.text for s in refusals)
            if message.type in ("error", "warning") and not expected:
                faults.append(message.text)

        def on_request(request):
            if not request.url.startswith((f"{api.url}/", "data:")):
                faults.append(f"A request to {request.url}")

        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", on_console)
        page.on("request", on_request)
        page.on("pageerror", faults.append)
        page.goto(api.url + path)
        return page

    yield open_page
    for page in context.pages:
        page.close()
    assert faults == []
