"""A report or the app open in Chromium, watched for errors and requests."""

import os
import re
import shutil
from contextlib import contextmanager
from urllib.parse import quote

import pytest
from drafts import page_here
from playwright.sync_api import expect, sync_playwright

PATIENCE = 300_000
"""In milliseconds. Some waits are for a whole refresh, on a machine that other tests share."""
expect.set_options(timeout=PATIENCE)
_open_browsers = []


class Report:
    def __init__(self, page, address):
        self.page, self.address, self.faults = page, address, []
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: self._is_fault(message) and self.faults.append(message.text))
        page.on("pageerror", lambda error: self.faults.append(error.stack))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith(self.address) or self.faults.append(request.url))

    def _is_fault(self, message):
        return message.type in ("error", "warning")

    def open(self, view="", name=None):
        """Returns the text of the view."""
        self.page.goto(f"{self.address}#{view}{'' if name is None else '/' + quote(name, safe='')}")
        return self.settled()

    def settled(self):
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => setTimeout(done, 20)))")
        self.page.wait_for_selector("#view[aria-busy=false]", state="attached")
        return self.page.locator("#view").inner_text()

    def jobs(self):
        return self.page.locator("#jobs a").all_inner_texts()

    def pages(self):
        """The address of each page that the navigation leads to, by its title."""
        found = {}
        for job in self.jobs():
            self.page.locator("#jobs").get_by_role("link", name=job, exact=True).click()
            self.settled()
            links = self.page.locator("#pages a").all() or self.page.locator("#jobs [aria-current]").all()
            found |= {each.inner_text(): each.get_attribute("href")[1:] for each in links}
        return found

    def first_screen(self):
        """The text under each of its headings."""
        found = self.page.locator(".summary section").all()
        return {each.locator("h2").inner_text(): each.inner_text().partition("\n")[2].strip() for each in found}

    def facts(self):
        return dict(each.split("\n") for each in self.page.locator("#view .facts div").all_inner_texts())

    def saved(self, table, kind):
        """The file that a table is saved as."""
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=f"Save {table} as {kind}", exact=True).click()
        return download.value.path().read_bytes()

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


class App(Report):
    def _is_fault(self, message):
        """The browser logs each request that the server refuses, which the page tells the user of."""
        return super()._is_fault(message) and not re.search("status of 4|ERR_CONNECTION_REFUSED", message.text)

    def settled(self):
        super().settled()
        self.page.wait_for_selector("[aria-busy=true]", state="detached", strict=False)
        return self.page.locator("#view").inner_text()

    def add(self, *files):
        self.page.locator("#file-chooser").set_input_files(files)
        return self.settled()

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=isinstance(name, str)).click()
        return self.settled()

    def pick(self, label, option, within=None):
        (within or self.page).get_by_label(label, exact=True).select_option(label=option)
        return self.settled()

    def enter(self, label, text, within=None):
        box = (within or self.page).get_by_label(label, exact=True)
        box.fill(text)
        box.press("Enter")
        return self.settled()

    def count(self, name):
        return int(self.page.locator(f"#count-of-{name}").inner_text().replace(",", ""))

    def said(self, role):
        return " ".join(self.page.locator("#view").get_by_role(role).all_inner_texts()).strip()

    def refreshed(self):
        """Waits for a refresh that was started to end, and for the page to take its results."""
        expect(self.page.locator("#status progress")).to_be_visible()
        expect(self.page.locator("#status progress")).to_be_hidden()
        return self.settled()


@contextmanager
def chromium():
    """Within another, it is the same browser."""
    if _open_browsers:
        yield _open_browsers[0]
        return
    browser_path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser_path or os.environ.get("CI")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=browser_path) as browser:
        _open_browsers.append(browser)
        try:
            yield browser
        finally:
            _open_browsers.clear()


@contextmanager
def tab(kind, address, view="", width=1280, scripts=True, **options):
    """Fails at the end if the page logged an error, raised a dialog or made a request to any other address."""
    size = {"width": width, "height": 800}
    with chromium() as browser, browser.new_context(viewport=size, java_script_enabled=scripts, **options) as context:
        shown = kind(context.new_page(), address)
        shown.page.goto(f"{address}#{view}")
        if scripts:
            shown.settled()
        yield shown
        assert shown.faults == []


def opened(root, view="", **options):
    return tab(Report, (root / "report.html").as_uri(), view, **options)


@contextmanager
def using(root, view="", **options):
    with page_here(root) as address, tab(App, address, view, **options) as app:
        yield app
