"""Reviewers' decisions on cases. They belong to the log, so they outlast any one check of it.

Each holds only where the cases are `named_by` the same column, since under another its name is that of another case.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus

import pandas as pd
from sqlalchemy import ColumnElement, Connection, and_, delete, func, insert, select, true

from procfraud.errors import InputError
from procfraud.reading.labels import Labels, as_series
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail
from procfraud.service.store.database import Database
from procfraud.service.store.schema import now, reviews
from procfraud.wording import quoted

ANSWERS = {True: "fraud", False: "not fraud", None: "undecided"}
_EARLIER = "Earlier, by "
_COLUMNS = ("fraud", "note", "author", "time", "revision")


@dataclass(frozen=True)
class Review:
    fraud: bool | None = None
    note: str = ""
    author: str = ""
    time: int = 0
    revision: int = 0

    def noting(self, note: str, author: str) -> str:
        """A new note, with this one kept below it.

        >>> Review(True, "Called them.", "ann").noting("Refunded.", "bob")
        'Refunded.\\nEarlier, by ann: Called them.'
        """
        if author == self.author and (not note or f"{self.note}\n".startswith(f"{note}\n")):
            return self.note
        is_signed = not self.note or self.note.startswith(_EARLIER)
        return "\n".join(filter(None, [note, self.note if is_signed else f"{_EARLIER}{self.author}: {self.note}"]))


def _of(log: str, named_by: str | None) -> ColumnElement[bool]:
    return and_(reviews.c.log == log, true() if named_by is None else reviews.c.named_by == named_by)


def find(connection: Connection, log: str, case: str, named_by: str) -> Review:
    query = select(*(reviews.c[name] for name in _COLUMNS)).where(_of(log, named_by), reviews.c.case == case)
    return Review(*(connection.execute(query).first() or ()))


def decide(
    database: Database,
    log: str,
    answers: Mapping[str, bool | None],
    note: str,
    author: str,
    seen: int,
    named_by: str = "",
) -> None:
    """Saves reviews of cases. `seen` is the sum of the revisions that were shown; if it has grown, none is saved."""
    if "\0" in note + "".join(answers):
        raise InputError("The note or the case's name has a character that cannot be stored. Remove it.")
    with database.writing() as connection:
        current = {case: find(connection, log, case, named_by) for case in answers}
        if sum(each.revision for each in current.values()) != seen:
            if all(
                (each.fraud, each.author, each.note) == (answers[case], author, each.noting(note, author))
                for case, each in current.items()
            ):
                return  # The same form, sent again.
            case, last = max(current.items(), key=lambda each: each[1].time)
            theirs = f"{quoted(last.author)} marked {quoted(case)} {ANSWERS[last.fraud]} while you were looking"
            raise Refusal(
                HTTPStatus.CONFLICT, f"{theirs}, so yours was not saved. Read theirs, and decide again to replace it."
            )
        for case, fraud in answers.items():
            values, revision = {"log": log, "case": case, "fraud": fraud, "note": note}, current[case].revision + 1
            kept = values | {"note": current[case].noting(note, author)}
            connection.execute(delete(reviews).where(_of(log, named_by), reviews.c.case == case))
            connection.execute(
                insert(reviews).values(**kept, named_by=named_by, author=author, time=now(), revision=revision)
            )
            trail.append(connection, "review", author, values)


def table(connection: Connection, log: str, named_by: str | None = None) -> pd.DataFrame:
    """A log's decided reviews. Without `named_by`, under every way in which its cases have been named."""
    query = select(reviews.c.case, reviews.c.fraud, reviews.c.note, reviews.c.author)
    rows = connection.execute(
        query.where(_of(log, named_by), reviews.c.fraud.is_not(None)).order_by(reviews.c.time)
    ).all()
    return pd.DataFrame(rows, columns=["case", "fraud", "note", "author"]).astype(
        {"case": "str", "fraud": bool, "note": "str", "author": "str"}
    )


def labels(connection: Connection, log: str, named_by: str) -> Labels:
    query = select(reviews.c.case, reviews.c.fraud).where(_of(log, named_by), reviews.c.fraud.is_not(None))
    return Labels("The review", as_series({row.case: row.fraud for row in connection.execute(query)}), ())


def named_otherwise(connection: Connection, log: str, named_by: str) -> int:
    """How many reviews were made while the cases went by another column."""
    others = reviews.c.log == log, reviews.c.named_by != named_by, reviews.c.fraud.is_not(None)
    return connection.scalar(select(func.count()).where(*others)) or 0
