"""The site in a real browser, opened from disk."""

import os
import re
import shutil
import sys
from urllib.parse import unquote, urlsplit

import pytest

from symquat.docs import MARK, render_html
from symquat.errors import SymquatError

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 375, "height": 700}

FAULTS = r"""() => {
  const faults = [];
  const page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
  const main = document.querySelector("main").getBoundingClientRect();
  for (const math of document.querySelectorAll(".math")) {
    const svg = math.querySelector("svg");
    const box = svg?.getBoundingClientRect();
    const frame = math.closest(".formula")?.getBoundingClientRect() ?? main;
    if (!svg || math.querySelector("[data-mjx-error], merror, [fill=red]")) {
      faults.push(`not set: ${math.dataset.tex}`);
    } else if (box.left < frame.left - 1 || box.right > frame.right + 1) {
      faults.push(`cut off: ${math.dataset.tex}`);
    }
  }
  for (const image of document.images) if (!image.naturalWidth) faults.push(`no ${image.src}`);
  return faults;
}"""
PROSE = """() => {
  const main = document.querySelector("main").cloneNode(true);
  for (const node of main.querySelectorAll("pre, .math, noscript")) node.remove();
  return main.textContent;
}"""


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM and not os.environ.get("CI"):
        pytest.skip("needs chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)


@pytest.fixture
def tab(browser):
    context = browser.new_context(viewport=DESKTOP, offline=True)
    page, complaints = context.new_page(), []
    page.on("console", lambda m: m.type in ("error", "warning") and complaints.append(m.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: (complaints.append("a script ran"), dialog.dismiss()))
    page.on("request", lambda r: r.url.startswith(("file:", "data:")) or complaints.append(r.url))
    yield page
    context.close()
    assert complaints == []


@pytest.fixture(scope="module")
def site(sample, write):
    return write(render_html(sample))


def settle(tab):
    tab.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    tab.wait_for_function(
        "document.documentElement.dataset.ready && [...document.images].every(i => i.complete)",
        timeout=120_000,
    )


def faults_of(tab, path):
    """What is wrong with a page, with every fold open, on a desktop and then on a phone."""
    tab.set_viewport_size(DESKTOP)
    tab.goto(path.as_uri())
    tab.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    faults = []
    for size in (DESKTOP, PHONE):
        tab.set_viewport_size(size)
        settle(tab)
        faults += [f"{path.name} at {size['width']}: {fault}" for fault in tab.evaluate(FAULTS)]
    return faults


def broken_links(site):
    texts = {path.name: path.read_text(encoding="utf-8") for path in site.glob("*.html")}
    broken = []
    for name, text in texts.items():
        for link in re.findall(r'<\w[^<>]* (?:href|src|srcset)="([^"]*)"', text):
            url = urlsplit(link)
            target = unquote(url.path) or name
            anchored = not url.fragment or f' id="{url.fragment}"' in texts.get(target, "")
            if link != "data:," and (url.scheme or not (site / target).is_file() or not anchored):
                broken.append((name, link))
    return broken


@pytest.mark.slow
def test_the_sample_is_set_whole_and_its_text_stays_text(tab, site, awkward):
    assert broken_links(site) == []
    faults = [fault for path in sorted(site.glob("*.html")) for fault in faults_of(tab, path)]
    assert not faults, "\n".join(faults)
    tab.goto((site / "awkward.html").as_uri())
    text = tab.evaluate(PROSE)
    assert all(lead + awkward in text for lead in ("Title ", "Prose ", "item ", "Result 2.1 "))


@pytest.mark.slow
def test_the_checks_notice_a_bad_formula_and_a_broken_link(tab, site, tmp_path):
    copy = shutil.copytree(site, tmp_path / "site")
    bad = r'<span class="math" data-tex="\nonsense"></span><a href="turns.html#gone"></a>'
    bad += f'<div class="formula"><span class="math" data-tex="{"x+" * 200}"></span></div></main>'
    page = copy / "index.html"
    page.write_text(page.read_text(encoding="utf-8").replace("</main>", bad), encoding="utf-8")
    faults = " ".join(faults_of(tab, page))
    assert "not set" in faults and "cut off" in faults
    assert broken_links(copy) == [("index.html", "turns.html#gone")]


@pytest.mark.slow
def test_search_leads_to_the_result(tab, site):
    tab.goto((site / "index.html").as_uri())
    tab.keyboard.press("/")
    tab.keyboard.type("no such thing")
    assert tab.inner_text(".found") == "Nothing found"
    tab.fill("input", "<script>")
    assert "<script>" in tab.inner_text(".found")
    tab.fill("input", "REVERSES conjugation")
    tab.keyboard.press("Enter")
    tab.wait_for_url("**/turns.html#conj_mul")


@pytest.mark.slow
def test_dark_follows_the_system_and_the_switch(tab, site):
    def is_dark():
        colour = tab.evaluate("getComputedStyle(document.body).backgroundColor")
        return int(re.search(r"\d+", colour)[0]) < 80

    tab.emulate_media(color_scheme="dark")
    tab.goto((site / "turns.html").as_uri())
    assert is_dark()
    tab.click("button.theme")
    tab.reload()
    assert not is_dark()


@pytest.mark.slow
def test_the_menu_opens_on_a_phone(tab, site):
    tab.set_viewport_size(PHONE)
    tab.goto((site / "index.html").as_uri())
    assert not tab.is_visible("nav.side")
    tab.click("button.menu")
    tab.click("nav.side >> text=Errata")
    tab.wait_for_url("**/errata.html")


def test_every_file_is_marked_as_generated(site):
    files = [path for path in site.rglob("*") if path.is_file()]
    assert files and all(MARK.encode() in path.read_bytes()[:500] for path in files)


def test_a_missing_extra_is_named(sample, monkeypatch):
    monkeypatch.setitem(sys.modules, "mathjax", None)
    with pytest.raises(SymquatError, match=r"django-static-mathjax.*symquat\[docs\]"):
        render_html(sample)


@pytest.mark.slow
def test_every_page_of_this_repository(tab, published):
    site = published / "site"
    assert broken_links(site) == []
    pages = [path for path in sorted(site.glob("*.html")) if not path.name.startswith("source-")]
    assert len(pages) > 20
    faults = faults_of(tab, site / "source-algebra.html")
    for path in pages:
        faults += faults_of(tab, path)
        raw = re.findall(r".{0,20}(?:\\[a-zA-Z]+|\$|\[\[\w+\]\]).{0,20}", tab.evaluate(PROSE))
        faults += [f"{path.name}: raw markup in '{text}'" for text in raw]
    assert not faults, "\n".join(faults)
