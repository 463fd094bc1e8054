"""A control as a sentence with blanks, and the control that a filled-in one states."""

import re
from typing import Any, NamedTuple

from procfraud.errors import InputError
from procfraud.service.workbench import typed_numbers
from procfraud.service.workbench.access import Form

SENTENCES = {
    "requires": "{step} needs {requires} before it.",
    "not_after": "{step} never comes after {not_after}, unless {unless} lies between.",
    "no_more_often": "{step} happens no more often than {at_most}.",
    "at_most": "{step} happens at most {times} times.",
    "separate": "No one person does both {step} and {other}.",
    "only": "Only {only} may do {step}.",
    "required_above": "A case with an amount over {required_above} needs {step}.",
    "followed_by": "{step} is always followed by {followed_by}.",
    "within": "{step} comes within {within} after {after}.",
    "not_within": "{step} does not come within {not_within} after {after}.",
    "unique": "No two cases have the same {unique}.",
    "split_above": "Cases with the same {by} are not split to stay under {split_above}, within {within}.",
    "holds": "Every case meets {holds}.",
}


class Blank(NamedTuple):
    """`takes` is steps, lines, amount, count or text. `label` says what to put there."""

    takes: str
    label: str
    optional: bool = False


_STEP, _SPAN = Blank("steps", "another step"), Blank("text", "a time, such as 30 days")
_AMOUNT, _COLUMNS = Blank("amount", "an amount"), Blank("lines", "values in these columns, one on each line")
BLANKS = {
    "step": Blank("steps", "a step"),
    **dict.fromkeys(("requires", "not_after", "at_most", "other", "followed_by", "after"), _STEP),
    "unless": Blank("steps", "a third step, if any", optional=True),
    "times": Blank("count", "a number"),
    "only": Blank("lines", "these people, one on each line"),
    **{"within": _SPAN, "not_within": _SPAN, "required_above": _AMOUNT, "split_above": _AMOUNT},
    **{"unique": _COLUMNS, "by": _COLUMNS},
    "holds": Blank("text", "an expression, such as amount < 5000"),
}


def pieces(kind: str) -> list[str]:
    """Words and the names of blanks, in turn."""
    return re.split("[{}]", SENTENCES[kind])


def to_control(kind: str, form: Form) -> dict[str, Any]:
    """The control that a filled-in form states, as it would be written in an SOP file."""
    values: dict[str, Any] = {"name": form["name"]}
    for name in pieces(kind)[1::2]:
        takes, label, optional = BLANKS[name]
        given = form.each(name) if takes == "steps" else form.lines(name) if takes == "lines" else [form[name]]
        if not (any(given) or optional):
            raise InputError(f"A blank is still empty. Fill in {label}.")
        values[name] = _typed(BLANKS[name], given[0]) if len(given) == 1 else given
    if "other" in values:
        values["separate"] = [values.pop("step"), values.pop("other")]
    if "times" in values:
        values["at_most"] = values.pop("times")
    elif isinstance(values.get("at_most"), str):
        values["at_most"] = [values["at_most"]]  # A step may be called 2.
    values["where"] = typed_numbers.without_thousands_marks(form["where"])
    return {key: value for key, value in values.items() if value not in ("", [])}


def _typed(blank: Blank, text: str) -> str | float:
    if blank.takes == "amount":
        return int(amount) if (amount := typed_numbers.amount(text, "the amount")).is_integer() else amount
    if blank.takes == "count":
        return typed_numbers.whole_number(text, "the number")
    return typed_numbers.without_thousands_marks(text) if blank.takes == "text" else text


def naming_blanks(error: InputError) -> InputError:
    """Makes an error name the blank, in place of its key in an SOP file."""

    def blank(found: re.Match[str]) -> str:
        label = BLANKS[found[1]].label.partition(",")[0] if found[1] in BLANKS else ""
        return f"The blank for {label}: " if label else "Only where: " * (found[1] == "where")

    error.args = (re.sub(r"^'controls 0 ?(\w*)[^']*': ", blank, str(error)),)
    return error
