import re
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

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
