"""What PNML leaves to each tool: how it marks a silent transition, a special arc, or a task in several parts."""

import re
from collections.abc import Collection, Mapping

from procfraud.reading.formats.xml import Element
from procfraud.reading.table import step_name

INVISIBLE = "$invisible$"

# A word such as 'invisible' may begin a real step's name, unless it is in capitals or stands alone.
_SILENT_NAME = re.compile(
    r"""(?:tau|τ|invisible|silent)(?:[ _-]?\d+)?
      | (?:tau|τ)[ _](?:split|join|start|end|from[ ]tree)(?:[ _]?\d+)?
      | (?-i:INVISIBLE)(?:[\W_].*)? | \$invisible\$.* | .*[ ]\$invisible\$""",
    re.IGNORECASE | re.VERBOSE,
)
_SILENT_FLAGS = """
    (. | toolspecific)/@*[name()='invisible' or name()='isInvisible' or name()='silent']
  | (. | toolspecific)/*[self::invisible or self::silent]//text() | toolspecific/property[@key='invisible']/text()"""
_KIND_MARKS = """
    (. | toolspecific)/@*[name()='type' or name()='arctype' or name()='arcType']
  | (. | toolspecific)/*[self::type or self::arctype or self::arcType]/@value
  | (. | toolspecific)/*[self::type or self::arctype or self::arcType]//text()"""
_KINDS = {
    **dict.fromkeys(("", "normal", "regular", "ordinary", "standard", "default"), "normal"),
    **dict.fromkeys(("inhibitor", "inhibitory", "inhibit", "inhibition", "tapninhibitor"), "inhibitor"),
    **dict.fromkeys(("read", "test"), "read"),
}


def text_of(element: Element | None) -> str:
    if element is None:
        return ""
    return (element.findtext("text") or element.findtext("value") or element.text or "").strip()


def label_of(transition: Element) -> str | None:
    """The step that a transition stands for; None if it is silent."""
    label = step_name(text_of(transition.find("name")).replace("\\n", " "))
    hidden = any(INVISIBLE in activity for activity in transition.xpath("toolspecific/@activity"))
    flagged = any(map(_is_true, transition.xpath(_SILENT_FLAGS)))
    # WoPeD has no silent transitions. Those that only route are left with the name that it gave them.
    unnamed = transition.xpath("toolspecific[@tool='WoPeD']") and re.fullmatch(r"t\d+(?:_op_\d+)?", label)
    return None if hidden or flagged or unnamed or not label or _SILENT_NAME.fullmatch(label) else label


def arc_kind(arc: Element) -> str:
    """One of normal, inhibitor, reset and read, or else what the file calls it."""
    marks = [mark.strip().lower() for mark in arc.xpath(_KIND_MARKS)]
    for kind in ("inhibitor", "reset"):
        flags = [text_of(each) or each.get("value", "true") for each in arc.iter(kind, f"{kind}Arc")]
        marks += [kind] * any(map(_is_true, [*flags, arc.get(kind, "")]))
    kinds = (_KINDS.get(word := re.sub(r"[ _-]?arc$", "", mark), word) for mark in marks)
    return next((kind for kind in kinds if kind != "normal"), "normal")


def second_halves(places: list[Element], transitions: list[Element], takes: Mapping[str, Collection[int]]) -> set[str]:
    """WoPeD writes a task that both joins and splits as transitions into a centre place, and others out of it.

    All bear the task's name, but it is done once. These are the ones that lead out.
    """
    centres = {
        at
        for at, place in enumerate(places)
        if place.get("id").startswith("P_CENTER_") or place.find("toolspecific/operator") is not None
    }
    return {each.get("id") for each in transitions if not centres.isdisjoint(takes[each.get("id")])}


def _is_true(text: str) -> bool:
    return text.strip().lower() in ("true", "1")
