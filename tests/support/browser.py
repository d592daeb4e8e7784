"""A report open in Chromium, watched for errors and requests."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import quote

import pytest
from playwright.sync_api import sync_playwright


class Report:
    def __init__(self, page, file):
        self.page, self.address, self.faults = page, file.as_uri(), []
        page.on("console", lambda message: message.type in ("error", "warning") and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url.split("#")[0] != self.address and self.faults.append(request.url)
        )

    def open(self, view="", name=None):
        """Returns the text of the view."""
        self.page.goto(f"{self.address}#{view}{'' if name is None else '/' + quote(name, safe='')}")
        return self.settled()

    def settled(self):
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 20)))")
        self.page.wait_for_selector("#view[aria-busy=false]", state="attached")
        return self.page.locator("#view").inner_text()

    def pages(self):
        return {each.inner_text(): each.get_attribute("href")[1:] for each in self.page.locator("nav a").all()}

    def rows(self, table):
        found = self.page.get_by_role("table", name=table, exact=True)
        return found.evaluate("table => [...table.tBodies[0].rows].map(row => [...row.cells].map(td => td.innerText))")

    def figure(self, title):
        return self.page.locator("figure").filter(has=self.page.get_by_role("heading", name=title, exact=True))

    def figures(self, title):
        """The rows of the table under a chart."""
        self.figure(title).locator("summary").click()
        self.figure(title).locator("table").wait_for()
        if (more := self.figure(title).get_by_role("button", name="Show more")).is_visible():
            more.click()
        return self.rows(title)


@contextmanager
def chromium():
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser_path or os.environ.get("CI")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=browser_path) as browser:
        yield browser


@contextmanager
def opened(root, width=1280, scripts=True):
    """Fails at the end if the page logged an error, raised a dialog or made a request."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": 800}, java_script_enabled=scripts)
        report = Report(page, root / "report.html")
        page.goto(report.address)
        if scripts:
            report.settled()
        yield report
        assert report.faults == []
