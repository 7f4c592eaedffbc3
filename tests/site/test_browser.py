"""Every page of the built site, in Chromium with no network."""

import functools
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright
from sphinx_external_toc.parsing import parse_toc_yaml

from ratexp.data.files import ROOT

PAGES = list(parse_toc_yaml(ROOT / "_toc.yml"))
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="The browser tests need chromium on the PATH.")


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def address(site):
    handler = functools.partial(QuietHandler, directory=site)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser(site):
    flags = ["--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        context = chromium.new_context(viewport={"width": 1400, "height": 900})
        context.add_init_script(path=Path(__file__).with_name("inspect.js"))
        yield context
        chromium.close()


@pytest.fixture
def tab(browser):
    """A tab that records script errors and failed requests in ``tab.errors``."""
    page = browser.new_page()
    page.errors = errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))

    def record(message):
        # The browser guesses at an icon for index.html, which only redirects.
        if message.type == "error" and not message.location["url"].endswith("/favicon.ico"):
            errors.append(message.text)

    page.on("console", record)
    page.on("requestfailed", lambda request: errors.append(request.url))
    page.on("response", lambda reply: reply.status >= 400 and errors.append(reply.url))
    yield page
    page.close()


@functools.cache
def text_of(path):
    return path.read_text(encoding="utf-8")


def is_broken(link, address, site):
    parts = urlsplit(link)
    target = site / unquote(parts.path).lstrip("/")
    if not link.startswith(address) or not target.exists():
        return link.startswith(address)
    return bool(parts.fragment) and f'id="{unquote(parts.fragment)}"' not in text_of(target)


@pytest.mark.parametrize("name", PAGES)
def test_page(tab, address, site, name):
    tab.goto(f"{address}{name}.html")
    tab.evaluate("window.MathJax?.startup?.promise.then(() => null)")
    tab.evaluate("document.querySelectorAll('article details').forEach(fold => fold.open = true)")
    faults = {check: tab.evaluate(f"faults.{check}()") for check in ("maths", "figures", "tooWide")}
    for theme in ("light", "dark"):
        tab.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        faults[theme] = tab.evaluate("faults.illegible()")
    tab.set_viewport_size({"width": 375, "height": 700})
    faults["phone"] = tab.evaluate("faults.sideways()")
    links = set(tab.evaluate("[...document.links].map(link => link.href)"))
    faults["links"] = [link for link in links if is_broken(link, address, site)]
    faults["errors"] = tab.errors
    assert not {check: found for check, found in faults.items() if found}


def test_search_finds_a_chapter_from_the_front_page(tab, address):
    tab.goto(address)
    tab.wait_for_url("**/book/index.html")
    assert tab.locator(".search-button-field:visible").count() == 1
    tab.locator(".search-button-field:visible").click()
    box = tab.locator("input[name=q]:visible")
    box.fill("Riccati")
    box.press("Enter")
    tab.locator("#search-results a[href*='adjustment/model.html']").first.wait_for()
    assert not tab.errors
