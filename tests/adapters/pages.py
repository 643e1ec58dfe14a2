"""Reading a report as a person would."""

import base64
import html
import io
import re
from xml.etree import ElementTree

from tirostream.adapters import report


def page_of(source, **wording):
    report(source, file := io.BytesIO(), **wording)
    return file.getvalue().decode()


def words(markup):
    """What a reader sees."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup.rpartition("</head>")[2])).split())


def opening(page):
    """What comes before the first figure or part."""
    return words(re.split('<figure|<section id="[a-z]+" class="part"', page)[0])


def for_analysts(page):
    return words(page.partition('<section id="analysts">')[2])


def part(page, name):
    return page.partition(f'<section id="{name}"')[2].partition("</section>")[0]


def rows(page):
    """The cells of the decision's table."""
    found = re.findall(r'<th scope="row".*?</tr>', part(page, "risks"), re.DOTALL)
    return [[words(cell) for cell in re.findall(r"<t[hd].*?</t[hd]>", row, re.DOTALL)] for row in found]


def figure_texts(page):
    """The texts in each picture: the figures in turn, each narrow and then wide."""
    pictures = [ElementTree.fromstring(base64.b64decode(each)) for each in re.findall(r'base64,([^"]+)', page)]
    return [[text.text for text in picture.findall(".//{*}text")] for picture in pictures]
