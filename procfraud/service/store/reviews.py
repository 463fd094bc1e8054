"""Reviewers' decisions on cases. They belong to the log, so they outlast any one check of it."""

from dataclasses import dataclass
from http import HTTPStatus

import pandas as pd
from sqlalchemy import Connection, delete, insert, select

from procfraud.errors import InputError
from procfraud.reading.labels import Labels
from procfraud.service.refusal import Refusal
from procfraud.service.store import trail
from procfraud.service.store.database import Database
from procfraud.service.store.schema import now, reviews
from procfraud.wording import quoted

ANSWERS = {True: "fraud", False: "not fraud", None: "undecided"}
_COLUMNS = ("fraud", "note", "author", "time", "revision")


@dataclass(frozen=True)
class Review:
    fraud: bool | None = None
    note: str = ""
    author: str = ""
    time: int = 0
    revision: int = 0


def find(connection: Connection, log: str, case: str) -> Review:
    query = select(*(reviews.c[name] for name in _COLUMNS)).where(reviews.c.log == log, reviews.c.case == case)
    return Review(*(connection.execute(query).first() or ()))


def decide(database: Database, log: str, case: str, fraud: bool | None, note: str, author: str, seen: int) -> None:
    """`seen` is the revision that the reviewer had before them. If someone else has decided since, nothing is saved."""
    if "\0" in note + case:
        raise InputError("The note or the case's name has a character that cannot be stored. Remove it.")
    with database.writing() as connection:
        if (current := find(connection, log, case)).revision != seen:
            theirs = f"{quoted(current.author)} marked this case {ANSWERS[current.fraud]} while you were looking"
            raise Refusal(
                HTTPStatus.CONFLICT, f"{theirs}, so yours was not saved. Read theirs, and decide again to replace it."
            )
        values = {"log": log, "case": case, "fraud": fraud, "note": note}
        connection.execute(delete(reviews).where(reviews.c.log == log, reviews.c.case == case))
        connection.execute(insert(reviews).values(**values, author=author, time=now(), revision=seen + 1))
        trail.append(connection, "review", author, values)


def table(connection: Connection, log: str) -> pd.DataFrame:
    query = select(reviews.c.case, reviews.c.fraud, reviews.c.note, reviews.c.author)
    rows = connection.execute(
        query.where(reviews.c.log == log, reviews.c.fraud.is_not(None)).order_by(reviews.c.time)
    ).all()
    return pd.DataFrame(rows, columns=["case", "fraud", "note", "author"]).astype(
        {"case": "str", "fraud": bool, "note": "str", "author": "str"}
    )


def labels(connection: Connection, log: str) -> Labels:
    query = select(reviews.c.case, reviews.c.fraud).where(reviews.c.log == log, reviews.c.fraud.is_not(None))
    rows = connection.execute(query).all()
    return Labels(
        "The review", pd.Series([row[1] for row in rows], pd.Index([row[0] for row in rows], dtype="str"), bool), ()
    )
