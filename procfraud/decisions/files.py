"""Reading a check back from its JSON results or its workpaper, with the decisions that were entered since."""

import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from html import unescape
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd

from procfraud.decisions import tables
from procfraud.decisions.records import (
    ANSWERS,
    BY_ALL_CASES,
    BY_ONE_CASE,
    Answer,
    Decision,
    KeptCheck,
    Member,
    Outline,
    Record,
)
from procfraud.decisions.tables import Row
from procfraud.errors import Ambiguous, InputError
from procfraud.limits import Limits
from procfraud.numeric.arrays import Floats
from procfraud.reading.formats.encoding import to_utf8
from procfraud.reading.formats.opening import Data
from procfraud.reading.formats.source import Source, open_source
from procfraud.reading.labels import Labels, labels_in, meaning_of
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table
from procfraud.reading.values.days import EXCEL_1904, EXCEL_1970
from procfraud.reading.values.numbers import read_numbers, rough_numbers
from procfraud.storage.files import PathLike
from procfraud.wording import counted, day, joined, quoted

_REMEDY = "Give the .json or the .xlsx that procfraud check wrote with -o."
# The names by which a sheet's row of headers is found.
_HEADERS = {"id", "title", "matter", "case", "document", "what", "name", "value", "verdict"}


@dataclass(frozen=True)
class Saved:
    """A check's file. `rows` gives one of its tables. A workpaper may have `labels` for single cases.

    `last_saved` says by whom and when, which stands in where a decision does not.
    """

    name: str
    rows: Callable[[str], list[Row]]
    labels: Labels | None = None
    last_saved: tuple[str, str] = ("", "")

    def called(self) -> dict[str, str]:
        """What each party is called, where the log knows it by a number."""
        return {row["name"]: row["value"] for row in self.rows(tables.PROCESS) if row["what"] == "party"}

    def documents(self) -> dict[str, str]:
        """Each case's name by its document, if the file has those."""
        return {row["document"]: row["case"] for row in self.rows("cases") if "document" in row} if self.labels else {}

    def check(self) -> KeptCheck:
        try:
            return _check(self)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise _damaged(self.name, f"a part of it is missing or unreadable ({error})") from None


def read_earlier(path: PathLike, limits: Limits) -> KeptCheck:
    if (saved := opened(open_source(Path(path), limits))) is None:
        raise InputError(
            f"{path} holds no matters to compare with. {_REMEDY} If an earlier release did, check that log again."
        )
    return saved.check()


def source_of(data: Data, limits: Limits) -> Source | pd.DataFrame | Path:
    """The data, opened if it is a file. Callers hand this on, since a pipe can be opened only once."""
    if isinstance(data, pd.DataFrame):
        return data
    return Path(data) if Path(data).is_dir() else open_source(Path(data), limits)


def opened(source: Source) -> Saved | None:
    """The check that a workpaper or JSON results hold. None for any other file."""
    if source.kind == "workbook":
        return _workpaper(source)
    if source.kind != "json" or b'"provenance"' not in (data := to_utf8(source.name, source.read(), None)[0]):
        return None
    try:
        values = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise _damaged(source.name, f"it is cut off, or is not valid JSON ({error})") from None
    if not isinstance(values, dict) or tables.KEY not in values:
        return None
    return Saved(source.name, lambda name: values[name] if name == "matters" else values[tables.KEY][name])


def _workpaper(source: Source) -> Saved | None:
    from procfraud.reading.formats.workbook import Workbook

    options = ReadOptions(limits=source.limits)
    sheets: Mapping[str, Callable[[Container[str]], Table]] = Workbook(source, options).readers(hidden_too=True)
    if not {tables.PROCESS, "provenance"} <= sheets.keys():
        return None

    def rows(name: str) -> list[Row]:
        if name not in sheets:
            return []
        table = sheets[name](_HEADERS)
        columns: dict[str, list[Any]] = {column: table.text(column).to_list() for column in table.columns}
        for column in {"recovered", "at_stake"}.intersection(columns):
            columns[column] = _money(table, column, options).tolist()
        if "decided_on" in columns:
            columns["decided_on"] = [_day(cell, table.from_1904) for cell in columns["decided_on"]]
        found = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
        return [row for row in found if any(isinstance(cell, str) and cell for cell in row.values())]

    labels = labels_in(sheets["cases"](_HEADERS), "document") if "cases" in sheets else None
    return Saved(source.name, rows, labels, _last_saved(source))


def _money(table: Table, column: str, options: ReadOptions) -> Floats:
    """A column of sums. Where 1,200 could be read in two ways, it is 1200, since money has no three decimals."""
    try:
        return read_numbers(table, column, options)
    except Ambiguous:
        return rough_numbers(table, column)


def _day(cell: str | None, from_1904: bool) -> str | None:
    """A date cell, or a spreadsheet's serial number, as its day. Any other text stays as it was typed.

    >>> _day("2026-03-02T09:30:00", False), _day("46083.4", False), _day("44621", True), _day("March 2026", False)
    ('2026-03-02', '2026-03-02', '2026-03-02', 'March 2026')
    """
    # Serial numbers from 20,000 to 79,999 are the years 1954 to 2119.
    if cell and re.fullmatch(r"[2-7]\d{4}(\.\d+)?", cell):
        return day(int(float(cell)) - EXCEL_1970 + EXCEL_1904 * from_1904)
    return cell[:10] if cell and re.match(r"\d{4}-\d\d-\d\dT", cell) else cell


def _last_saved(source: Source) -> tuple[str, str]:
    with suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(BytesIO(source.read())) as book:
        with book.open("docProps/core.xml") as file:
            said = file.read(100_000).decode(errors="replace")
        who, when = (re.search(f"<(?:\\w+:)?{tag}\\b[^>]*>([^<]*)", said) for tag in ("lastModifiedBy", "modified"))
        return unescape(who[1]).strip() if who else "", when[1][:10] if when else ""
    return "", ""


def _damaged(name: str, why: str) -> InputError:
    return InputError(f"{name} is damaged: {why}. Give an unchanged copy, or check that log again.")


def _check(saved: Saved) -> KeptCheck:
    told = defaultdict[str, dict[str, str]](dict)
    for row in saved.rows(tables.PROCESS):
        told[row["what"]][row["name"]] = row["value"]
    if int(told["file"]["version"]) > tables.VERSION:
        raise InputError(f"{saved.name} is from a later release. Upgrade procfraud.")
    members, documents, marks = defaultdict(list), saved.rows(tables.DOCUMENTS), {}
    own = saved.labels.fraud.to_dict() if saved.labels else {}
    for row in documents:
        original, carried = meaning_of(str(row["original"])) == 1, meaning_of(str(row.get("fraud")))
        if (fraud := own.get(str(row["case"]), carried)) in (0, 1):
            marks[str(row["document"])] = bool(fraud)
        at_stake = float(row["at_stake"])
        members[row["matter"]].append(
            Member(str(row["case"]), str(row["document"]), row["pattern"] or None, at_stake, original)
        )
    matters, absent = (
        [_record(saved, row, members, marks) for row in saved.rows(name)] for name in ("matters", tables.ABSENT)
    )
    for noun, found in (("matters", len({each.id for each in matters})), ("documents", len(documents))):
        if found != int(told["file"][noun]):
            raise _damaged(saved.name, f"it has {found:,} of its {int(told['file'][noun]):,} {noun}")
    if members.keys() - {each.id for each in (*matters, *absent)}:
        raise _damaged(saved.name, "the id of a matter was changed, or its row is gone")
    steps, vendors = ({name: float(share) for name, share in told[what].items()} for what in ("step", "vendor"))
    outline = Outline(told["file"]["kind"] == "ledger", told["column"], steps, vendors)
    return KeptCheck(saved.name, matters, absent, outline, list(_omissions(saved.name, matters)))


def _record(saved: Saved, row: Row, members: Mapping[str, list[Member]], marks: Mapping[str, bool]) -> Record:
    parties = row["parties"] if isinstance(row["parties"], list) else row["parties"].split("; ")
    size = len(row["cases"]) if isinstance(row.get("cases"), list) else int(row["size"])
    record = Record(row["id"], row["title"], list(filter(None, parties)), size, members.get(row["id"], []))
    record = replace(
        record, marks={each.document: marks[each.document] for each in record.members if each.document in marks}
    )
    decision = _decision(saved, row) or by_its_cases(record, saved.labels)
    if decision:
        decision = decision._replace(who=decision.who or saved.last_saved[0], when=decision.when or saved.last_saved[1])
    return replace(record, decision=decision, earlier=row.get("earlier_decision") or "")


def _decision(saved: Saved, row: Row) -> Decision | None:
    word, amount = str(row.get("decision") or "").strip().lower(), row.get("recovered")
    amount = float(amount) if amount not in (None, "") and isfinite(float(amount)) else None
    by_meaning: dict[int, Answer] = {1: "confirmed", 0: "dismissed"}
    answer = next((each for each in ANSWERS if each == word), by_meaning.get(meaning_of(word)))
    if answer is None and meaning_of(word) != -1:
        raise InputError(
            f"{saved.name}: the decision on {quoted(row['title'])} is {quoted(word)}. Write {joined(ANSWERS, 'or')}."
        )
    if amount and answer in (None, "confirmed"):
        answer = "recovered"
    reason, who, when = (str(row.get(key) or "") for key in ("decision_reason", "decided_by", "decided_on"))
    return answer and Decision(answer, reason, amount if answer == "recovered" else None, who, when)


def by_its_cases(record: Record, labels: Labels | None) -> Decision | None:
    """The decision that follows from the labels on a matter's cases: confirmed if one is fraud, dismissed if none is.

    A dismissal needs a label on every case. Marks that were only carried on from an earlier file decide nothing.
    """
    if labels is None or not any(each.case in labels.fraud.index for each in record.at_fault):
        return None
    answers = [record.marks.get(member.document) for member in record.at_fault]
    if any(answers):
        return Decision("confirmed", BY_ONE_CASE)
    return Decision("dismissed", BY_ALL_CASES) if None not in answers and record.size == len(record.members) else None


def _omissions(name: str, matters: list[Record]) -> Iterator[str]:
    decisions = [each.decision for each in matters if each.decision]
    if bare := sum(each.answer == "dismissed" and not each.reason for each in decisions):
        yield f"{name} dismisses {counted(bare, 'matter')} with no reason. Give one under 'decision_reason'."
    if bare := sum(each.answer == "recovered" and each.amount is None for each in decisions):
        yield f"{name} has {counted(bare, 'matter')} recovered with no amount. Give it under 'recovered'."
