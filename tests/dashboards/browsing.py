"""Chromium, as fixtures. Import `browser` and a page into a folder's conftest."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboards.serving import PATIENCE_MS

CHROMIUM_FLAGS = ["--disable-background-networking", "--disable-gpu", "--disable-software-rasterizer"]


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running in this thread, so it must not outlast its own tests."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    yield from _watched_page(browser)


@pytest.fixture(scope="module")
def lasting_page(browser):
    """For tests that share one visit, since loading the app is most of their cost."""
    yield from _watched_page(browser)


def _watched_page(browser):
    """A page that fails its test if a script on it fails, or if it asks another host for anything."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    page, addresses, errors = context.new_page(), [], []
    context.on("request", lambda request: addresses.append(request.url))
    page.on("websocket", lambda socket: addresses.append(socket.url))
    page.on("pageerror", lambda error: errors.append(error.message))
    yield page
    context.close()
    own = ("http://127.0.0.1:", "ws://127.0.0.1:", "blob:", "data:", "file:")
    assert addresses
    assert [address for address in addresses if not address.startswith(own)] == []
    assert errors == []
