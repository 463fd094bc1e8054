"""Reviewers' decisions on cases. They belong to the log, so they outlast any one check of it."""

from collections.abc import Mapping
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


def decide(database: Database, log: str, answers: Mapping[str, bool | None], note: str, author: str, seen: int) -> None:
    """`seen` is the sum of the revisions that the reviewer had before them. If it has grown since, none is saved."""
    if "\0" in note + "".join(answers):
        raise InputError("The note or the case's name has a character that cannot be stored. Remove it.")
    with database.writing() as connection:
        current = {case: find(connection, log, case) for case in answers}
        if sum(each.revision for each in current.values()) != seen:
            case, last = max(current.items(), key=lambda each: each[1].time)
            theirs = f"{quoted(last.author)} marked {quoted(case)} {ANSWERS[last.fraud]} while you were looking"
            raise Refusal(
                HTTPStatus.CONFLICT, f"{theirs}, so yours was not saved. Read theirs, and decide again to replace it."
            )
        for case, fraud in answers.items():
            values, revision = {"log": log, "case": case, "fraud": fraud, "note": note}, current[case].revision + 1
            connection.execute(delete(reviews).where(reviews.c.log == log, reviews.c.case == case))
            connection.execute(insert(reviews).values(**values, author=author, time=now(), revision=revision))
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
