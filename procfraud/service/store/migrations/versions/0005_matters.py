"""Decisions on matters; and for a decision on a case, the column that named the cases when it was made."""

import json
from typing import Any

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, Text, text

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "matter_decisions",
        Column("seq", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
        *(Column(name, Text, nullable=False) for name in ("process", "log", "matter", "record")),
        Column("answer", Text),
        Column("reason", Text, nullable=False),
        Column("amount", Double),
        Column("author", Text, nullable=False),
        Column("time", BigInteger, nullable=False),
    )
    op.create_table(
        "case_reviews",
        *(Column(name, Text, primary_key=True) for name in ("log", "named_by", "case")),
        Column("fraud", Boolean),
        *(Column(name, Text, nullable=False) for name in ("note", "author")),
        Column("time", BigInteger, nullable=False),
        Column("revision", Integer, nullable=False),
    )
    for log, reading in op.get_bind().execute(text("SELECT id, reading FROM logs")).all():
        _pin(log, json.loads(reading))
    op.drop_table("reviews")
    op.rename_table("case_reviews", "reviews")


def _pin(log: str, reading: dict[str, Any]) -> None:
    """A log's decisions and checks so far all count as made under its present Case column."""
    connection = op.get_bind()
    query = text("SELECT id, kind, result FROM jobs WHERE log = :log AND state = 'done' ORDER BY time DESC")
    jobs = [(job, kind, json.loads(result or "{}")) for job, kind, result in connection.execute(query, {"log": log})]
    guessed = next((result.get("columns", {}).get("case", "") for _, kind, result in jobs if kind == "read"), "")
    named_by = json.dumps([reading.get("sheet", ""), reading.get("columns", {}).get("case", guessed)])
    connection.execute(
        text(
            'INSERT INTO case_reviews SELECT log, CAST(:named_by AS TEXT), "case", fraud, note, author, time, revision '
            "FROM reviews WHERE log = :log"
        ),
        {"named_by": named_by, "log": log},
    )
    for job, result in ((job, result) for job, kind, result in jobs if kind == "check"):
        values = {"result": json.dumps(result | {"named_by": named_by}), "job": job}
        connection.execute(text("UPDATE jobs SET result = :result WHERE id = :job"), values)
