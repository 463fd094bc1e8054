"""What a ledger's columns with no role say of each row: what it is for, and which invoice it refers to."""

import re

import numpy as np

from procfraud.numeric.arrays import Hashes, mixed
from procfraud.reading import roles
from procfraud.reading.cases.time_columns import are_dates
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded, all_match
from procfraud.wording import unaccented

# Words in a header that tell of how a row was entered, of what it is for, and of a reference. Our choice.
_OF_THE_ENTRY = re.compile(
    r"\b(?:id|no|nr|num|number|ref|reference|key|row|index|unnamed|column|seq|doc|document|voucher|batch|run|cheque|check"
    r"|date|time|by|user|approver|method|source|file|balance|activity|event|step)\b|nummer|datum|beleg|nomor|tanggal"
)
_OF_THE_PURPOSE = re.compile(r"\b(?:line|item|pos|cost|gl|project|fund|site|po|order)\b|kostenstelle")
_OF_A_REFERENCE = re.compile(r"\b(?:ref|orig|appl|relat|against|invoice|bezug)")


def purposes(log: EventLog) -> Hashes:
    """A hash of what each row says that it is for. Who entered a row, and when, has no part in that."""
    telling = [np.zeros(len(log), dtype=np.uint64)]
    for name in sorted(log.step_attributes):
        words = _words(name)
        if roles.is_label(name) or (_OF_THE_ENTRY.search(words) and not _OF_THE_PURPOSE.search(words)):
            continue
        column = log.step_attributes[name]
        is_serial = len(column.distinct) == len(log) and all_match(column.distinct, r"^\S*\d\S*$")
        if _OF_THE_PURPOSE.search(words) or not (is_serial or are_dates(column.distinct)):
            telling.append(column.hashed())
    return mixed(*telling)


def remarks(log: EventLog) -> Coded | None:
    """The other cells of each row with the rarer sign, as one text. A credit may name its invoice there."""
    amounts = log.number("amount")
    rows = np.flatnonzero(amounts > 0 if (amounts > 0).sum() < (amounts < 0).sum() else amounts < 0)
    if not len(rows) or not log.step_attributes:
        return None
    cells = [_remarks_in(name, own.take(rows)) for name, own in log.step_attributes.items() if not roles.is_label(name)]
    texts, codes = Coded.of_list([" ".join(row).strip() for row in zip(*cells, strict=True)]), np.full(len(log), -1)
    codes[rows[: len(texts.codes)]] = texts.codes
    return Coded(codes, texts.distinct)


def _remarks_in(name: str, column: Coded) -> list[str]:
    """A cell with only digits, such as a cost code, counts only if its column is called a reference."""
    is_reference = _OF_A_REFERENCE.search(_words(name))
    return [cell if is_reference or not cell.isdecimal() else "" for cell in column.to_list()]


def _words(column: str) -> str:
    return unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", column))
