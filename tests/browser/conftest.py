import pytest
from playwright.sync_api import expect

from tests.browser.chromium import CHROMIUM, launch

# The time only bounds a failure.
expect.set_options(timeout=30_000)


# Playwright runs an event loop in this thread, so it must be gone before other tests start theirs.
@pytest.fixture(scope="module")
def tab():
    """One for all tests, since Chromium takes seconds to open another."""
    if not CHROMIUM:
        pytest.skip("The browser tests need Chromium, and there is no `chromium` on the PATH.")
    with launch() as browser:
        yield browser.new_page(permissions=["clipboard-read", "clipboard-write"])


@pytest.fixture
def visit(tab):
    """Opens a page. The test then fails on any console error, or any request to another host.

    Chromium logs every refused request as an error, so a test names the statuses that it expects.
    """
    faults, listeners = [], {}

    def open_page(api, path="/", *, width=1280, theme="light", refusals=()):
        def on_console(message):
            expected = any(f"responded with a status of {s}" in message.text for s in refusals)
            if message.type in ("error", "warning") and not expected:
                faults.append(message.text)

        def on_request(request):
            if not request.url.startswith((f"{api.url}/", "data:", "blob:")):
                faults.append(f"A request to {request.url}")

        def on_exception(error):
            faults.append(error.stack)

        listeners.update(console=on_console, request=on_request, pageerror=on_exception)
        for event, listener in listeners.items():
            tab.on(event, listener)
        tab.set_viewport_size({"width": width, "height": 720})
        tab.emulate_media(color_scheme=theme)
        tab.goto(api.url + path)
        return tab

    yield open_page
    tab.goto("about:blank")
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []
