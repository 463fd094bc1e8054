"""Accounts, uploaded logs, the work done on them, and reviewers' decisions."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Integer, Text

revision = "0002"
down_revision = "0001"


def _texts(*names: str) -> list[Column[str]]:
    return [Column(name, Text, nullable=False) for name in names]


def _times(*names: str) -> list[Column[int]]:
    return [Column(name, BigInteger, nullable=False) for name in names]


def upgrade() -> None:
    op.create_table("accounts", Column("name", Text, primary_key=True), *_texts("role", "hash"))
    op.create_table("attempts", *_texts("name"), *_times("time"))
    op.create_index("attempts_by_name", "attempts", ["name", "time"])
    op.create_table("sessions", Column("hash", Text, primary_key=True), *_texts("account"), *_times("expires"))
    op.create_table("logs", Column("id", Text, primary_key=True), *_texts("name", "author", "reading"), *_times("time"))
    op.create_table(
        "jobs",
        Column("id", Text, primary_key=True),
        *_texts("log", "kind", "author", "given", "state", "stage"),
        *_times("time", "heartbeat"),
        Column("result", Text),
    )
    op.create_index("jobs_by_log", "jobs", ["log", "time"])
    op.create_table(
        "reviews",
        *(Column(name, Text, primary_key=True) for name in ("log", "case")),
        Column("fraud", Boolean),
        *_texts("note", "author"),
        *_times("time"),
        Column("revision", Integer, nullable=False),
    )
