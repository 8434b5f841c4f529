"""The page in real browsers."""

import re
from dataclasses import replace

import numpy as np
import pytest

import topokern as tk
from tests.reports import browsers
from tests.support import classed_diagrams, rings_and_discs
from topokern.reports import wording
from topokern.reports.page import write_report

webdriver = pytest.importorskip("selenium.webdriver")
Keys = webdriver.Keys

DESKTOP, PHONE = (1280, 800), (360, 640)
HOSTILE = '</script><img src=x onerror="document.title=1">' + "long" * 20
NAMES = [HOSTILE, "165", "650", "65", "old/7.csv", *(f"part {k}" for k in range(5, 24))]
# The rings are mostly called rings. Among the discs, two classes tie.
CLASSES = ["ring"] * 11 + ["disc"] * 7 + ["plate"] * 6
FACTS = {
    "donor": [6362, 10, 9] * 8,
    "dose": [np.nan, *np.arange(1, 24) / 2],
    HOSTILE: ["", HOSTILE, "b"] * 8,
    "day": list("ab") * 12,
}
DOUBTFUL = {5: -0.12, 20: 0.001}


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    with browsers.started(request.param) as started:
        yield started


@pytest.fixture(scope="module")
def found():
    items = rings_and_discs(np.random.default_rng(0), each=12)[0]
    data = tk.Dataset(items, NAMES, CLASSES, meta=FACTS, skipped={"torn.csv": "is empty"})
    fitted = tk.TopologicalKMeans(2, lenses="plain", n_jobs=1, random_state=0).fit(data)._fitted()
    assert fitted.result.labels == [0] * 12 + [1] * 12
    widths = [DOUBTFUL.get(k, 0.3 + k / 100) for k in range(24)]
    widths[6:8] = 0.03, 0.2
    changes = {"silhouettes": widths, "warnings": ["A long warning. " * 40]}
    return replace(fitted, result=fitted.result.model_copy(update=changes))


@pytest.fixture(scope="module")
def report(found, tmp_path_factory):
    write_report(found, path := tmp_path_factory.mktemp("page") / "report.html")
    return path


@pytest.fixture
def visit(browser, report):
    def open_page(screen=DESKTOP, path=report):
        browsers.resize(browser, *screen)
        browser.get("about:blank")
        browser.get(path.as_uri())
        # Firefox runs a test's scripts apart from the page's, and shows them only the window.
        browser.execute_script("""const script = document.createElement('script');
            script.text = `Object.assign(window, {items, errors: []});
                addEventListener('error', (event) => errors.push(event.message))`;
            document.head.append(script)""")
        return browser

    yield open_page
    assert not browser.execute_script("return window.errors")
    if browser.name != "firefox":
        assert browser.get_log("browser") == []


def find(page, selector):
    return page.find_element("css selector", selector)


def texts(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)"
    return page.execute_script(script, selector)


def listed(page):
    return texts(page, "#rows button")


def chosen(page):
    return "".join(texts(page, "#chosen b"))


def choose(page, selector, text):
    from selenium.webdriver.support.select import Select

    Select(find(page, selector)).select_by_visible_text(text)


def search(page, text):
    find(page, "#clear").click()
    find(page, "#search").send_keys(text)


def press(page, *keys):
    webdriver.ActionChains(page, 0).send_keys(*keys).perform()


def focus(page, selector):
    page.execute_script("document.querySelector(arguments[0]).focus()", selector)


def is_in_sight(page, element):
    """Whether its middle is on the screen, and nothing covers it."""
    script = """const box = arguments[0].getBoundingClientRect();
        const top = document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2);
        return arguments[0].contains(top)"""
    return page.execute_script(script, element)


def test_an_exact_name_wins_and_no_match_clears_the_panel(visit):
    page = visit()
    search(page, "65")
    assert (listed(page), chosen(page)) == (["65", "165", "650"], "65")
    find(page, "[data-sort=name]").click()
    find(page, "[data-sort=name]").click()
    assert listed(page) == ["65", "650", "165"]
    search(page, "7")
    assert chosen(page) == "old/7.csv"
    search(page, "PLATE 2")
    assert sorted(listed(page)) == ["part 20", "part 21", "part 22", "part 23"]
    search(page, "65x")
    assert (listed(page), find(page, "#chosen").text) == ([], "No item matches.")
    assert find(page, "#count").text == "0 of 24 items"


def test_filters_by_class_cluster_and_sureness(visit):
    page = visit()
    choose(page, "#class", "disc")
    assert listed(page) == NAMES[11:18]
    choose(page, "#cluster", "0")
    assert listed(page) == ["part 11"] == [chosen(page)]
    find(page, "#clear").click()
    choose(page, "#filter", "Borderline")
    assert listed(page) == [NAMES[k] for k in DOUBTFUL]
    choose(page, "#filter", "Not of the main class")
    assert listed(page) == ["part 11"]


def test_facts_filter_the_list_and_colour_the_map(visit):
    page = visit()
    choose(page, "#fact", "donor")
    assert texts(page, "#fact-0 option") == ["All", "9", "10", "6362"]
    choose(page, "#fact-0", "10")
    assert listed(page) == NAMES[1::3]
    choose(page, "#fact", "dose")
    find(page, "#fact-1 input:last-child").send_keys("3.5")
    assert listed(page) == NAMES[1:8:3]
    find(page, "#clear").click()

    def inks():
        script = """const pen = document.getElementById('map').getContext('2d');
            return items.map(({x, y}) => pen.getImageData(x, y, 1, 1).data.join())"""
        return page.execute_script(script)

    choose(page, "#colour", "day")
    assert texts(page, "#legend > span")[:2] == ["a", "b"]
    dots = page.find_elements("css selector", "#legend .dot")[:2]
    keyed = [re.findall(r"\d+", dot.value_of_css_property("color"))[:3] for dot in dots]
    # Some dots lie under others, or under a cluster's number.
    assert sum(ink.split(",")[:3] == keyed[k % 2] for k, ink in enumerate(inks())) > 14
    choose(page, "#colour", "dose")
    assert len(set(inks())) > 10
    assert texts(page, "#legend > span")[:2] == ["lowest, 0.511.5, highest", "not known"]


def test_the_panel_says_how_sure_and_a_tie_is_no_main_class(visit):
    page = visit()
    for name, *expected in (
        ("part 5", "Borderline. On average it lies 12% nearer to the next cluster than to its own"),
        ("part 6", "Not very sure. On average it lies 3% nearer to its own"),
        ("part 7", "Fairly sure."),
        ("part 11", "Sure. On average it lies 41% nearer to its own", "main class is ring"),
        ("part 19", "Next nearest: cluster 0", "no main class: disc and plate tie", "dose: 9.5"),
    ):
        search(page, name)
        words = "".join(texts(page, "#chosen"))
        assert [each for each in expected if each not in words] == []


def test_pointing_at_the_map_gives_a_name_and_a_picture(visit):
    page = visit()
    canvas = find(page, "#map")
    page.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    for item in (12, 17):
        x, y = page.execute_script(f"return [items[{item}].x, items[{item}].y]")
        offsets = round(x - canvas.size["width"] / 2), round(y - canvas.size["height"] / 2)
        webdriver.ActionChains(page, 0).move_to_element_with_offset(canvas, *offsets).perform()
        assert chosen(page) == f"part {item}"
        assert find(page, "#chosen :is(img, .thumb)").size["height"] > 100


@pytest.mark.parametrize("screen", [DESKTOP, PHONE])
def test_the_keyboard_opens_a_picture_and_back_returns(visit, screen):
    from selenium.webdriver.support.wait import WebDriverWait

    page = visit(screen)
    search(page, "nothing")
    focus(page, "#cluster-1 figure[data-item]")
    plate, height = page.switch_to.active_element, page.execute_script("return scrollY")
    press(page, Keys.ENTER)
    assert chosen(page) == NAMES[int(plate.get_attribute("data-item"))]
    assert is_in_sight(page, find(page, "#chosen img"))
    page.back()
    WebDriverWait(page, 20).until(lambda _: page.switch_to.active_element == plate)
    assert page.execute_script("return scrollY") == pytest.approx(height, abs=1)


@pytest.mark.parametrize("screen", [DESKTOP, PHONE])
def test_the_keyboard_walks_the_map_and_the_list(visit, screen):
    page = visit(screen)
    choose(page, "#class", "plate")
    focus(page, "#map")
    press(page, *[Keys.LEFT] * 6)
    met = set()
    for _ in range(6):
        met.add(chosen(page))
        press(page, Keys.RIGHT)
    assert met == set(NAMES[18:])
    find(page, "#clear").click()
    focus(page, "#more")
    press(page, Keys.ENTER, Keys.DOWN, Keys.DOWN)
    assert (len(listed(page)), chosen(page)) == (24, "part 17")
    assert is_in_sight(page, page.switch_to.active_element)
    assert is_in_sight(page, find(page, "#chosen b"))
    press(page, Keys.ENTER)
    focus(page, "#search")
    assert chosen(page) == "part 17"


def test_tab_reaches_all_that_can_be_clicked_and_shows_where_it_is(visit):
    page = visit()
    count = page.execute_script("""
        window.clickable = [...document.querySelectorAll('main *')].filter((each) =>
            (each.onclick || each.matches('a, select, input, summary, dfn'))
            && each.checkVisibility());
        window.ringed = [];
        addEventListener('keyup', ({target}) => {
            const style = getComputedStyle(target);
            const width = style.outlineStyle === 'none' ? 0 : parseFloat(style.outlineWidth);
            if (width >= 2) ringed.push(target);
        });
        return clickable.length""")
    assert count > 50
    press(page, *[Keys.TAB] * (count + 1))
    missed = "return clickable.filter((a) => !ringed.some((b) => a.contains(b)))"
    assert page.execute_script(f"{missed}.map((each) => each.outerHTML.slice(0, 80))") == []


def luminance(colour):
    shares = np.array(re.findall(r"[\d.]+", colour)[:3], dtype=float) / 255
    linear = np.where(shares <= 0.04045, shares / 12.92, ((shares + 0.055) / 1.055) ** 2.4)
    return linear @ [0.2126, 0.7152, 0.0722]


def contrast(first, second):
    low, high = sorted(map(luminance, (first, second)))
    return (high + 0.05) / (low + 0.05)


def test_contrast_meets_wcag_aa(visit, report, rng, tmp_path):
    model = tk.TopologicalKMeans(10, selector="equal", n_jobs=1, random_state=0)
    model.fit(classed_diagrams(rng, [2] * 10)[0]).save_report(many := tmp_path / "ten.html")
    script = """const ground = (each) => {
            const colour = getComputedStyle(each).backgroundColor;
            return colour === 'rgba(0, 0, 0, 0)' ? ground(each.parentElement) : colour;
        };
        const pairs = (selector, part) => [...document.querySelectorAll(selector)].map(
            (each) => [getComputedStyle(each)[part], ground(each)].join(';'));
        const hasText = (each) => [...each.childNodes].some((node) => node.data?.trim());
        const all = [...document.querySelectorAll('main *')];
        for (const each of all.filter(hasText)) each.dataset.text = 1;
        const map = ground(document.getElementById('map'));
        const dots = [...items.map((item) => item.look.colour), ...[0, .4, .7, 1].map(alongRamp)];
        const probe = document.querySelector('h1');
        return [
            [...pairs('[data-text]', 'color'), ...pairs('svg text', 'fill')],
            [
                ...pairs('input, select, #more', 'borderTopColor'),
                ...dots.map((ink) => `${((probe.style.color = ink), probe.style.color)};${map}`),
            ],
        ]"""
    for path in (report, many):
        for pairs, least in zip(visit(path=path).execute_script(script), (4.5, 3), strict=True):
            assert len(set(pairs)) > 5
            assert [pair for pair in set(pairs) if contrast(*pair.split(";")) < least] == []


def test_a_phone_opens_on_a_picture_and_nothing_overflows(visit, found):
    page = visit(PHONE)
    assert page.execute_script("return innerWidth") == PHONE[0]
    assert is_in_sight(page, picture := find(page, "img"))
    assert picture.size["height"] > 80
    assert wording.cautions(found.result) == texts(page, "header .caution")
    choose(page, "#colour", HOSTILE)
    choose(page, "#fact", HOSTILE)
    script = """const root = document.documentElement;
        return [...document.querySelectorAll('dfn')].map(
            (each) => (each.focus(), root.scrollWidth - root.clientWidth))"""
    assert set(page.execute_script(script)) == {0}


def test_names_and_facts_stay_text(visit):
    page = visit()
    choose(page, "#colour", HOSTILE)
    search(page, "onerror")
    assert listed(page) == [HOSTILE] == [chosen(page)] == texts(page, "#legend > span")[:1]
    assert page.title.startswith("topokern: ")
    assert page.find_elements("css selector", "img:not([src^='data:'])") == []


def test_print_has_every_row(visit):
    page = visit()
    page.execute_script("""addEventListener('beforeprint', () => window.printed = [
        document.querySelectorAll('#rows tr').length,
        document.querySelectorAll('details:not([open])').length])""")
    page.print_page()
    assert page.execute_script("return window.printed") == [24, 0]
    assert len(listed(page)) == 15
