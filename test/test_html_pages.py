"""The manual as the ZIP has it."""

import re
import runpy
import sys
import zipfile
from html import unescape

import pytest
from conftest import ROOT
from installs import call
from manual import PAGES

page = runpy.run_path(str(ROOT / ".ci" / "html_pages.py"))["page"]


@pytest.mark.parametrize(
    ("markdown", "html"),
    [
        ("## The `t` slider", '<h2 id="the-t-slider">The <code>t</code> slider</h2>'),
        ("a < b and\n**`x*y*z`**, *one*", "<p>a &lt; b and\n<strong><code>x*y*z</code></strong>, <em>one</em></p>"),
        ("[`a`](b.md#c) ![d](e.jpg)", '<a href="b.html#c"><code>a</code></a> <img src="e.jpg" alt="d">'),
        ("| a | b |\n|---|--:|\n| `x\\|y` | 2 |", '<tr><td><code>x|y</code></td><td class="right">2</td></tr>'),
        ("Do:\n- a\n  b\n- c\n\nd", "<p>Do:</p>\n<ul>\n<li>a\nb</li>\n<li>c</li>\n</ul>\n<p>d</p>"),
        ("1. a\n\n   ```sh\n   b\n   ```\n2. c", '<li value="1">a<pre>b\n</pre></li>\n<li value="2">c</li>'),
        ("```python\n# a\n\nb < c\n```\n\n    d", "<pre># a\n\nb &lt; c\n</pre>\n<pre>d\n</pre>"),
    ],
)
def test_each_kind_of_markdown(markdown, html):
    assert html in page(markdown)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_a_page_keeps_its_words_and_shows_no_markup(path):
    markdown = path.read_text(encoding="utf-8")
    body = page(markdown).partition("</style>")[2]
    source = re.sub(r"!\[[^]]*\]\([^)]+\)|\]\([^)\s]+\)|(?m:^ *```\w*)", " ", markdown)
    shown = unescape(re.sub(r"<[^>]+>", " ", body))
    assert re.findall("[A-Za-z]+", shown) == re.findall("[A-Za-z]+", source)
    assert not re.search(r"`|\*\*|\]\(|^\||^#", re.sub(r"(?s)<(pre|code)>.*?</\1>", "", body), re.MULTILINE)


def test_the_zip_has_every_page_and_its_links_stay_inside(tmp_path):
    call(sys.executable, ROOT / ".ci" / "package.py", tmp_path / "panfuse.zip")
    with zipfile.ZipFile(tmp_path / "panfuse.zip") as archive:
        archive.extractall(tmp_path)
    for path in PAGES:
        built = (tmp_path / "panfuse" / path.relative_to(ROOT)).with_suffix(".html")
        links = re.findall(r'(?:href|src)="(?!https?:)([^"#]*)#?([^"]*)"', built.read_text(encoding="utf-8"))
        for name, anchor in links:
            target = built.parent / name if name else built
            assert target.exists(), (path.name, name)
            assert not anchor or f'id="{anchor}"' in target.read_text(encoding="utf-8")
