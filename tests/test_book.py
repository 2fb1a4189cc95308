"""Every built page and deck in a browser with no network. Run `python3 run.py book` first."""

import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest
from slide_faults import slide_faults
from support import ROOT

from pfm.course.labs.copies import handouts
from pfm.course.lessons import notebooks

touch = pytest.importorskip("tests.touch", reason="Playwright is not installed")
pytestmark = [pytest.mark.slow, pytest.mark.browser]
SITE = Path(os.environ.get("PFM_SITE", ROOT / "_build" / "html"))
LESSONS = [path.stem for path in notebooks()]
LABS = [f"labs/{path.stem}" for path in handouts()]
MANUAL = sorted(path.relative_to(ROOT / "book").with_suffix("").as_posix() for path in (ROOT / "book").rglob("*.md"))

PROSE = """() => {
    const copy = document.querySelector("article.bd-article, main:not(.bd-main)").cloneNode(true);
    copy.querySelectorAll("pre, code, .sig, script, style, mjx-container").forEach((node) => node.remove());
    return copy.textContent;
}"""
MATHS_ERRORS = """() => [...document.querySelectorAll("mjx-merror, mjx-mtext[style*='red']")]
    .map((node) => node.closest("mjx-container").textContent || node.title)"""


def local(url):
    return Path(url2pathname(urlsplit(url).path))


@cache
def anchors(file):
    return set(re.findall(r'\bid="([^"]*)"', file.read_text("utf-8")))


@pytest.fixture
def visit(chromium):
    """Opens a page, and makes the checks that all pages share. Anything but a local file is refused, and is a fault."""
    if not (SITE / "index.html").exists():
        pytest.skip("the book is not built; run `python3 run.py book`")
    page, faults, fetched = chromium.new_page(viewport={"width": 1280, "height": 720}, offline=True), [], []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("requestfailed", lambda request: "ABORTED" in request.failure or faults.append(request.url))
    page.on("request", lambda request: fetched.append(request.url))

    def open_page(name):
        earlier = len(fetched)
        page.goto((SITE / f"{name}.html").as_uri())
        page.evaluate(
            "Promise.all([window.MathJax?.startup?.promise, document.fonts.ready, window.pfmReady]).then(() => 0)"
        )
        if name.startswith("slides/"):
            page.wait_for_selector("body.ready", state="attached")
        assert all(url.startswith(("file:", "data:")) for url in fetched)
        assert sum(local(url).stat().st_size for url in set(fetched[earlier:]) if url.startswith("file:")) < 3e6
        assert re.findall(r".{0,30}(?:\\[a-zA-Z(\[]|\$\S[^$]*\$|\*\*\w).{0,30}", page.evaluate(PROSE)) == []
        assert page.evaluate(MATHS_ERRORS) == []
        assert (
            page.evaluate(
                "[...document.images].filter((i) => !i.naturalWidth || !i.alt).map((i) => i.src.slice(0, 99))"
            )
            == []
        )
        assert page.locator("script[type*='jupyter.widget']").count() == 0
        for url in set(page.evaluate("[...document.links].map((a) => a.href).filter((h) => h.startsWith('file:'))")):
            fragment = unquote(urlsplit(url).fragment)
            assert local(url).is_file() and (not fragment or fragment in anchors(local(url))), url
        return page

    yield open_page
    page.close()
    assert faults == []


def on_show(view):
    """In a deck, go to the view's slide."""
    view.evaluate("""view => {
        const slide = view.closest("main:not(.bd-main) > article");
        if (slide) location.hash = [...slide.parentNode.children].indexOf(slide) + 1;
    }""")
    view.locator(".pfm-area > svg > g").first.wait_for(state="attached")
    return view


def assert_explorers_move(page):
    """Each opens at its start with no failure to report, and answers a reader's hand."""
    for view in map(on_show, page.locator(".pfm-view").all()):
        assert view.locator(".pfm-player input").input_value() == "0"
        assert view.locator(".pfm-status b").all_text_contents() == ["", ""], view.get_attribute("aria-label")
        touch.changes(view, lambda view=view: touch.nudge(view))


@pytest.mark.parametrize("name", MANUAL + [f"lessons/{lesson}" for lesson in LESSONS + LABS])
def test_page(visit, name):
    page = visit(name)
    if name.startswith("lessons/"):
        assert page.locator(".prev-next-area a").count() == 2
        assert page.locator("article details:not(.hide)").count() > page.locator("article details[open]").count() == 0
        assert page.locator(".pfm-view").count() or name.removeprefix("lessons/") in LABS
        for listing in page.locator(".cell_output .highlight-python pre").all():
            assert listing.evaluate("pre => pre.scrollWidth <= pre.clientWidth"), listing.text_content()
        assert_explorers_move(page)
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function("document.documentElement.scrollWidth <= innerWidth", timeout=5000)


@pytest.mark.parametrize("name", ["index", *LESSONS])
def test_deck(visit, name):
    page = visit(f"slides/{name}")
    assert slide_faults(page) == []
    if name != "index":
        assert_explorers_move(page)
        page.evaluate("document.activeElement.blur()")
        page.keyboard.press("End")
        page.keyboard.press("ArrowLeft")
        count = page.locator("main > article").count()
        assert page.locator("nav output").text_content() == f"{count - 1} / {count}"
        assert page.locator("main > article:visible").count() == 1


@pytest.mark.parametrize("place", ["lessons", "slides"])
def test_drag_click_and_hover(visit, place):
    view = on_show(visit(f"{place}/11_flow_deviation").locator(".pfm-view").first)
    assert touch.hover(view, view.locator(".pfm-links path").nth(2)) == ["L → R", "load 0"]
    touch.changes(view, lambda: touch.drag(view.get_by_role("slider", name="routing"), 600, -450))
    assert touch.caption(view) == "Congestion 1.750"

    view = on_show(visit(f"{place}/13_cuts_and_metrics").locator(".pfm-view").first)
    touch.changes(view, lambda: touch.click(view.get_by_role("button", name="Wroclaw")))
    assert "must cross 5 links" in touch.caption(view)


def test_the_book_is_light(visit):
    assert sum(file.stat().st_size for file in SITE.rglob("*")) < 25e6


def test_search_finds_a_lesson(visit):
    page = visit("index")
    page.goto((SITE / "search.html").as_uri() + "?q=width")
    page.wait_for_selector("#search-results a[href*='21_width']")


def test_the_menu_opens_on_a_phone(visit):
    page = visit("index")
    page.set_viewport_size({"width": 390, "height": 800})
    page.locator(".primary-toggle:visible").click()
    page.locator(".bd-links").get_by_role("link", name="Notation").click(timeout=10_000)
    page.wait_for_url("**/notation.html")
