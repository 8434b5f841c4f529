"""The page in a real browser."""

import os
import shutil

import numpy as np
import pytest

import topokern as tk
from tests.support import rings_and_discs

webdriver = pytest.importorskip("selenium.webdriver")

HOSTILE = '</script><img src=x onerror="document.title=1">' + "long" * 20
FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    driver = shutil.which("chromedriver")
    if not (program and driver):
        pytest.skip("needs Chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in (*FLAGS, *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    items = rings_and_discs(np.random.default_rng(0), each=10)[0]
    names = [HOSTILE, *(f"part {k}" for k in range(1, 20))]
    # Part 9 is a ring that is labelled as a disc.
    data = tk.Dataset(items, names, ["ring"] * 9 + ["disc"] * 11)
    model = tk.TopologicalKMeans(2, lenses="plain", n_jobs=1, random_state=0).fit(data)
    path = tmp_path_factory.mktemp("page") / "report.html"
    model.save_report(path)
    return path


@pytest.fixture(params=[1280, 390])
def page(request, browser, report):
    screen = {"width": request.param, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.get(report.as_uri())
    yield browser
    assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_element("css selector", selector)


def column(page, number):
    cells = page.find_elements("css selector", f"#rows td:nth-child({number})")
    return [cell.text.removesuffix(" outlier") for cell in cells]


def test_search_filter_and_sort(page):
    assert len(column(page, 1)) == 15
    find(page, "#more").click()
    assert len(column(page, 1)) == 20
    find(page, "[data-sort=silhouette]").click()
    values = [float(text) for text in column(page, 4)]
    assert values == sorted(values)
    find(page, "#filter").send_keys("Disagree")
    assert (column(page, 1), column(page, 3)) == (["part 9"], ["× disc"])
    page.refresh()
    find(page, "#search").send_keys("RING 7")
    assert (column(page, 1), find(page, "#count").text) == (["part 7"], "1 of 20 items")


def test_pointing_at_the_map_gives_a_name_and_a_picture(page):
    canvas = find(page, "#map")
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    for item in (12, 17):
        x, y = page.execute_script(f"return [items[{item}].x, items[{item}].y]")
        offsets = round(x - canvas.size["width"] / 2), round(y - canvas.size["height"] / 2)
        webdriver.ActionChains(page, 0).move_to_element_with_offset(canvas, *offsets).perform()
        assert find(page, "#chosen b").text == f"part {item}"
        assert find(page, "#chosen :is(img, .thumb)").size["height"] > 100


def test_nothing_overflows_and_names_stay_text(page):
    assert column(page, 1)[0] == HOSTILE
    assert page.title.startswith("topokern: 2 clusters")
    overflow = "const root = document.documentElement; return root.scrollWidth - root.clientWidth"
    for term in page.find_elements("css selector", "dfn")[:8]:
        page.execute_script("arguments[0].focus()", term)
        assert page.execute_script(overflow) == 0
