"""A real Chromium, found on PATH or named by KENSHIN_TEST_BROWSER."""

import os
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.db import connection
from playwright.sync_api import expect, sync_playwright

_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome", "chrome")

# The limit only keeps a failure from hanging.
expect.set_options(timeout=30_000)


@pytest.fixture
def script_errors():
    """What went wrong in the browser's scripts. A test fails if any are left in it."""
    errors = []
    yield errors
    assert errors == [], "A script failed in the browser."


def _watch_scripts(context, errors):
    """Records uncaught errors, and scripts that are missing or that the page's policy blocks, in any tab."""

    def note_missing(response):
        if response.request.resource_type == "script" and response.status >= 400:
            errors.append(f"{response.url}: {response.status}")

    def note_blocked(message):
        if message.type == "error" and "Content Security Policy" in message.text and "script" in message.text:
            errors.append(message.text)

    context.on("weberror", lambda raised: errors.append(raised.error.stack or raised.error.message))
    context.on("response", note_missing)
    context.on("console", note_blocked)


@pytest.fixture
def page(live_server, settings, monkeypatch, script_errors):
    """A page whose relative addresses lead to the test's own server. A script error fails the test."""
    program = os.environ.get("KENSHIN_TEST_BROWSER") or next(filter(None, map(shutil.which, _NAMES)), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    settings.KENSHIN_URL = live_server.url
    # Playwright runs an event loop in this thread, which Django mistakes for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program, args=["--disable-quic", "--disable-gpu"]
        )
        page = browser.new_page(base_url=live_server.url)
        _watch_scripts(page.context, script_errors)
        yield page
        # Inside the event loop Django opened a second connection, which nothing else closes.
        connection.close()
        browser.close()


def check(page, heading):
    """The page has arrived, and is accessible."""
    expect(page.get_by_role("heading", name=heading).first).to_be_visible()
    check_accessible(page)


def check_accessible(page):
    """No serious or critical axe violation, and no scrolling sideways."""
    page.wait_for_load_state()
    violations = Axe().run(page).response["violations"]
    assert [each for each in violations if each["impact"] in ("serious", "critical")] == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
