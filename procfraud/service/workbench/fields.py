"""What the fields of the Columns page are called, and messages reworded to name them in place of command-line flags."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from procfraud.conformance.running import OPEN_CASES
from procfraud.conformance.ties import TIES
from procfraud.reading.options import DATE_FORMATS
from procfraud.service.auditing.uploads import LISTS
from procfraud.wording import opening


class Field(NamedTuple):
    """Without `choices`, it takes any text. One of `pairs` takes NAME=VALUE on each line."""

    label: str
    help: str
    choices: tuple[str, ...] = ()
    pairs: bool = False


# By the keyword argument that each one gives.
OPTIONS = {
    "ledger": Field("Ledger", "Yes if each row is a payment or a sale of its own.", ("yes",)),
    "steps": Field("Columns of steps", "For one row per case: each step's time column, in order, with commas between."),
    "sheet": Field("Sheet", "The sheet of a workbook, or the file in a zip archive."),
    "encoding": Field("Encoding", "Such as utf-8 or cp1252."),
    "separator": Field("Separator", "Such as ; or the word tab."),
    "decimal": Field("Decimal mark", "A point or a comma.", (".", ",")),
    "date_format": Field("Date format", f"{', '.join(DATE_FORMATS)}, or a pattern such as %d/%m/%Y."),
    "timezone": Field("Time zone", "For times without an offset, such as Asia/Jakarta."),
    "payment": Field("Payment step", "The step at which money leaves, in this log alone."),
    "open_cases": Field("Running cases", "Which cases are not finished yet.", tuple(OPEN_CASES)),
    "ties": Field("Steps with equal times", "Whether they came in the order of the file, or in any.", TIES),
    "miner": Field("Miner", "How an SOP is discovered.", ("inductive", "heuristics", "alpha", "alpha+")),
    "rename": Field("Other names of steps", "Name in the log=name in the SOP, one on each line.", pairs=True),
    "limits": Field("Limits", "Such as search=400,000, one on each line.", pairs=True),
}
_ROLES = {"seller_id": "vendor number", "resource": "person", "clock": "time of day", "field": "changed field"}
_LABELS = {name.replace("_", "-"): each.label for name, each in OPTIONS.items()} | LISTS
_LABELS |= {"limit": OPTIONS["limits"].label, "sop": "SOP", "recipe": "Recipe"}
_OF_ROLES = ("case", "activity", "time", "start", "resource")
_COMMANDS = {"run procfraud discover": "open the page SOP", "with --log": "from the case's page"}

# Messages put whatever a user wrote between these marks.
_QUOTED = r"(?<!\w)'.*?'(?!\w)"
_CHOICES = "|".join(map(re.escape, (*DATE_FORMATS, *TIES, "cp1252")))
_FLAG = rf"""(?<![^\s(])
    (?:(?P<verb>[Pp]ass(?:ing)?)\ (?P<object>(?:[\w ]{{1,30}}?\ with|another|a\ lower)\ )?)?
    --(?:column\ (?P<role>\w+)=(?P<column>NAME)?
        | (?P<flag>{"|".join((*_LABELS, *_OF_ROLES))})(?![\w-]|\.\w)
          (?:\ (?:NAME|STEP|TYPE|LOG=SOP|(?P<value>{_QUOTED}|[\w-]+=\w+|[.,](?=\s|$)|(?:{_CHOICES})\b)))?)"""


def role_label(role: str) -> str:
    """
    >>> role_label("seller_name"), role_label("resource")
    ('Vendor name', 'Person')
    """
    return _ROLES.get(role, role).replace("seller", "vendor").replace("_", " ").capitalize()


def reworded(message: str, names: Iterable[str] = ()) -> str:
    """A message that names fields in place of flags. Quoted text and the `names` of a user's files stay as they are.

    >>> reworded("No amount in '--case'. If there is one, pass --column amount=NAME.")
    "No amount in '--case'. If there is one, set the field “Amount”."
    """
    kept = "|".join([_QUOTED, *map(re.escape, sorted(names, key=len, reverse=True))])
    commands = "|".join(map(re.escape, _COMMANDS))
    return re.sub(f"{kept}|(?P<command>{commands})|{_FLAG}", _in_place_of, message, flags=re.VERBOSE | re.DOTALL)


def _in_place_of(found: re.Match[str]) -> str:
    flag, verb, value = found["flag"], found["verb"] or "", found["value"]
    if not (flag or found["role"]):
        return _COMMANDS.get(found["command"], found[0])
    field = f"the field “{_LABELS.get(flag) or role_label(flag or found['role'])}”"
    if value == "''" or (found["role"] and not found["column"]):
        value = "(none)"
    elif flag == "ledger" and verb:
        value = "yes"
    elif value and flag in ("rename", "decimal"):
        value = "“" + value.strip("'") + "”"
    if found["object"] and found["object"].endswith("with "):
        words = f"give {found['object']}{field}"
    elif verb:
        words = ("setting " if verb.endswith("ing") else "change " if found["object"] else "set ") + field
    else:
        words = field
    words += f"{' to' if verb else ' set to'} {value}" if value else ""
    is_first = verb.istitle() or found.string[: found.start()][-2:] in ("", ". ")
    return opening(words) if is_first else words
