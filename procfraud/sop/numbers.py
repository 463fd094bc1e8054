"""Numbers in an SOP file that may have been meant otherwise: 500.000 is half a million in much of the world."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from procfraud.controls.base import Control
from procfraud.expressions.tokens import tokens
from procfraud.process import spans
from procfraud.storage.documents import Document
from procfraud.storage.yaml_text import Place
from procfraud.wording import quoted

# A number whose point could mark thousands: one to three digits before it, and just three after it.
_GROUPED = re.compile(r"(?<![0-9.])[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9.])")


def ambiguous_numbers(document: Document[Any]) -> Iterator[str]:
    """A warning for each such number. It keeps its meaning, with the point as the decimal mark."""
    for place, text in document.texts():
        for number in _numbers(document.content, place, text) if _GROUPED.search(text) else ():
            if _GROUPED.fullmatch(number):
                read = number.rstrip("0").rstrip(".")
                plain = f"{number}0" if read == number else read
                yield document.located(
                    place,
                    f"{quoted(number)} is read as {read}, with the point as a decimal mark. "
                    f"If it marks thousands, write {number.replace('.', '')}. If not, write {plain}.",
                )


def _numbers(content: BaseModel, place: Place, text: str) -> Sequence[str]:
    """The numbers in a value. A name, such as that of a step, holds none, whatever it looks like."""
    owner, value = _at(content, place[:-1]), _at(content, place)
    if isinstance(owner, Control) and place[-1] in owner.expressions:
        return list(dict.fromkeys(token.text for token in tokens(text) if token.kind == "number"))
    try:
        spans.seconds(text)
    except ValueError:
        is_name = isinstance(value, str) or value == (text,)
        return [] if is_name else [text.lstrip("+-")]
    return _GROUPED.findall(text)


def _at(value: Any, place: Place) -> Any:
    """What was made of the text at a place in the file; None if it was not kept under that key."""
    for key in place:
        if isinstance(value, BaseModel):
            value = {field.alias or name: getattr(value, name) for name, field in type(value).model_fields.items()}
        if isinstance(value, tuple):
            value = dict(enumerate(value))
        value = value.get(key) if isinstance(value, dict) else None
    return value
