"""Chromium for the browser tests. MOTORQC_TEST_SCREENSHOTS names a folder to keep screenshots in."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
DESKTOP, PHONE = {"width": 1366, "height": 900}, {"width": 390, "height": 844}


def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("MOTORQC_TEST_CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("MOTORQC_TEST_REQUIRE") else pytest.skip)("Chromium is not installed")
    expect.set_options(timeout=45_000)
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright runs an event loop in this thread, which Django would take for asynchronous code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """`visit(url, username, password)` signs in and returns the page.

    The test fails if a page raises a script error, breaks the content policy, gets a 5xx, or asks another host.
    """
    contexts, faults = [], []

    def open_page(url, username=None, password=None, *, phone=False):
        context = browser.new_context(base_url=url, viewport=PHONE if phone else DESKTOP, is_mobile=phone)
        context.set_default_timeout(45_000)
        contexts.append(context)
        page = context.new_page()
        local = (url, "data:", "blob:")
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
        page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
        page.on("response", lambda response: response.status >= 500 and faults.append(f"500 at {response.url}"))
        page.goto("/")
        if username:
            page.locator("[name=username]").fill(username)
            page.locator("[name=password]").fill(password)
            page.get_by_role("button", name="Sign in").click()
            first_page = "Work queue" if username == "service" else "Dashboard"
            expect(page.get_by_role("heading", name=first_page)).to_be_visible()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture
def screenshot():
    def take(page, name):
        if folder := os.environ.get("MOTORQC_TEST_SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)

    return take
