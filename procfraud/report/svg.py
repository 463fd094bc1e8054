"""SVG built as elements, so that text in it is always text."""

import unicodedata

from lxml import etree
from markupsafe import Markup

from procfraud.reading.formats.xml import Element, xml_safe

INK, GREY, RULE, BLUE, RED, AMBER = "#1c2430", "#566173", "#d5dae2", "#24589c", "#b3261e", "#8a5a00"

_NAMESPACE = "{http://www.w3.org/2000/svg}"


def canvas(width: float, height: float, title: str) -> Element:
    root = etree.Element(f"{_NAMESPACE}svg", nsmap={None: _NAMESPACE[1:-1]})
    root.attrib.update({"width": f"{width:.0f}", "height": f"{height:.0f}", "viewBox": f"0 0 {width:.0f} {height:.0f}"})
    root.attrib.update({"role": "img", "font-family": "Arial, Helvetica, sans-serif", "font-size": "13", "fill": INK})
    add(root, "title", title)
    return root


def add(parent: Element, tag: str, text: str | None = None, **attributes: str | float) -> Element:
    written = {
        name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 1):g}"
        for name, value in attributes.items()
    }
    element = etree.SubElement(parent, _NAMESPACE + tag, written)
    element.text = text and xml_safe(text)
    return element


def markup(root: Element) -> Markup:
    return Markup(etree.tostring(root, encoding="unicode"))


def text_width(text: str, size: float = 13) -> float:
    """An estimate that leaves room for DejaVu Sans, the wide font that a machine with no Arial often falls back on."""

    def ems(letter: str) -> float:
        if letter in "mwMW@%#&+<=>^~▲×" or unicodedata.east_asian_width(letter) in "WF":
            return 1.0
        return 0.34 if letter in " ilj.,:;'" else 0.42 if letter in "tfr()-" else 0.79 if letter.isupper() else 0.64

    return size * sum(map(ems, text))
