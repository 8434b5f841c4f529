"""Starts Chromium or Firefox, and sizes its screen."""

import contextlib
import os
import shutil

import pytest

_CHROMIUM_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)
_PROGRAMS = {
    "chromium": (("chromium", "google-chrome"), "chromedriver"),
    "firefox": (("firefox", "firefox-esr"), "geckodriver"),
}


@contextlib.contextmanager
def started(name):
    webdriver = pytest.importorskip("selenium.webdriver")
    programs, driver = _PROGRAMS[name]
    program = next(filter(None, map(shutil.which, programs)), None)
    if not (program and shutil.which(driver)):
        pytest.skip(f"needs {programs[0]} and {driver} on the PATH")
    if name == "firefox":
        options = webdriver.FirefoxOptions()
        options.binary_location = program
        options.add_argument("-headless")
        options.set_capability("webSocketUrl", True)
        browser = webdriver.Firefox(options, webdriver.FirefoxService(shutil.which(driver)))
    else:
        options = webdriver.ChromeOptions()
        options.binary_location = program
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in (*_CHROMIUM_FLAGS, *["--no-sandbox"] * is_root):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        browser = webdriver.Chrome(options, webdriver.ChromeService(shutil.which(driver)))
    with browser:
        yield browser


def resize(browser, width, height):
    """No window is as narrow as a phone, so the screen inside it is set."""
    if browser.name == "firefox":
        if not hasattr(getattr(browser, "browsing_context", None), "set_viewport"):
            pytest.skip("sizing Firefox's screen needs a newer selenium")
        size = {"width": width, "height": height}
        browser.browsing_context.set_viewport(context=browser.current_window_handle, viewport=size)
    else:
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
