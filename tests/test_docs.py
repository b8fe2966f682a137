import csv
import pkgutil
import re
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

from config._released._finder import current_path
from tests.releases.interface import PACKAGES
from tests.support import steps
from tests.support.shared import ROOT

MARKDOWN = MarkdownIt().enable("table")


def links_in(page):
    for block in MARKDOWN.parse(page.read_text(encoding="utf-8")):
        for token in block.children or ():
            if link := token.attrGet("href") or token.attrGet("src"):
                yield urlsplit(link)


def anchors_in(page):
    """As GitHub makes them: lower case, no punctuation, and a number on a repeated heading."""
    tokens, seen = MARKDOWN.parse(page.read_text(encoding="utf-8")), []
    for position, token in enumerate(tokens):
        if token.type == "heading_open":
            title = "".join(part.content for part in tokens[position + 1].children)
            anchor = re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-")
            yield f"{anchor}-{seen.count(anchor)}" if anchor in seen else anchor
            seen.append(anchor)


def resolves(page, link):
    target = (page.parent / unquote(link.path)).resolve() if link.path else page
    if not (target.is_relative_to(ROOT) and target.exists()):
        return False
    return not link.fragment or (target.suffix == ".md" and unquote(link.fragment) in anchors_in(target))


def test_every_relative_link_and_anchor_in_the_docs_resolves():
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    links = [(page, link) for page in pages for link in links_in(page) if not (link.scheme or link.netloc)]

    broken = [f"{page.name}: {link.geturl()}" for page, link in links if not resolves(page, link)]

    assert any(link.fragment for _, link in links)
    assert broken == []


def test_the_first_months_rehearsal_gives_the_invoice_that_it_promises(db, monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs" / "staff" / "first-month.md").read_text(encoding="utf-8")
    script = next(token.content for token in MARKDOWN.parse(page) if token.type == "fence")
    commands = [line.split()[1:] for line in script.splitlines() if line.startswith("./run ")]

    results = {words[0]: steps.command(*words) for words in commands}

    assert {name: result.err for name, result in results.items() if result.status} == {}
    (invoice,) = csv.DictReader(results["export_invoices"].out.splitlines())
    assert (invoice["total"], invoice["due_date"]) == ("12048", "2026-04-03")
    assert "12,048 yen, due on 3 April" in page


def is_there(name):
    if "/" in name:
        return (ROOT / name).exists()
    try:
        pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        return False
    return current_path(name) == name


def test_the_developers_pages_name_only_todays_code():
    text = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "developer").glob("*.md"))
    named = set(re.findall(rf"`((?:{'|'.join(PACKAGES)}|templates|tests)[./][\w./]+)`", text))
    permissions = {
        name for name in named if re.fullmatch(r"\w+\.(add|change|view|approve|dismiss)_\w+", name)
    }

    assert len(named) > 50
    assert sorted(name for name in named - permissions if not is_there(name)) == []


def test_the_manual_stays_short():
    assert len(list((ROOT / "docs").rglob("*.md"))) <= 28
