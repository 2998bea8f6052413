"""Chromium, for the tests of the pages."""

import os
import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright


class Reader:
    """An open page. Every action waits until the plots are drawn."""

    def __init__(self, page):
        self.page = page

    def settled(self):
        self.page.wait_for_selector("main[aria-busy=false]")
        return self

    def press(self, name, clicks=1):
        self.page.get_by_role("button", name=name, exact=True).click(click_count=clicks)
        self.settled()

    def pick(self, label, selector="#picker"):
        self.page.select_option(selector, label=label)
        self.settled()

    def click(self, text, kind="node"):
        """On a block, or on a wire's label, in the lowest pane of the diagram that has it."""
        labels = self.page.locator(f".pane:visible .{kind}").get_by_text(text, exact=True)
        labels.last.click()
        return " ".join(self.settled().page.inner_text("#inspector").split())

    def plots(self, title=None):
        """The plots of the figure with this title, or all time histories."""
        heading = self.page.get_by_role("heading", name=title, exact=True)
        within = self.page.locator("figure", has=heading) if title else self.page.locator("#topics")
        return within.locator(".plot")

    def lines(self, title, index=0):
        read = "p => p.data.map(t => [Array.from(t.x), Array.from(t.y)])"
        return [np.array(each, float) for each in self.plots(title).nth(index).evaluate(read)]

    def ranges(self, axis, title=None):
        return np.array(self.plots(title).evaluate_all(f"ps => ps.map(p => p.layout.{axis}.range)"))

    def pixel(self, plot, x, y):
        plot.evaluate("p => p.scrollIntoView({block: 'end'})")
        return plot.evaluate(
            """(p, [x, y]) => {
                const [box, {xaxis, yaxis}] = [p.getBoundingClientRect(), p._fullLayout];
                return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
            }""",
            [float(x), float(y)],
        )

    def hover(self, plot, x, y):
        self.page.mouse.move(*self.pixel(plot, x, y))
        plot.locator(".hoverlayer text").first.wait_for()
        return " ".join(plot.locator(".hoverlayer text").all_text_contents())


@pytest.fixture(scope="module")
def browser():
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, found), None)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def read(browser, tmp_path):
    """Opens HTML from a file. It must ask for nothing else, raise nothing, and obey no name."""
    page, troubles, file = browser.new_page(), [], tmp_path / "page.html"
    page.on("request", lambda each: each.url == file.as_uri() or troubles.append(each.url))
    page.on("pageerror", troubles.append)
    page.on("console", lambda each: each.type == "error" and troubles.append(each.text))

    def open_(html, width=1100):
        file.write_text(html, encoding="utf-8")
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(file.as_uri())
        return Reader(page).settled()

    yield open_
    assert troubles == []
    assert page.locator("main :is(img, i, a), .plot tspan[style*=bold]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.close()
