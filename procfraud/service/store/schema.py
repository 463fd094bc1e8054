"""The tables as they are now. A change here needs a migration. Times are whole microseconds since 1970."""

import time

from sqlalchemy import BigInteger, Boolean, Column, Double, Index, Integer, MetaData, Table, Text, false, text

metadata = MetaData()
# The id of the first process, whose profile is the one that the payment gate goes by.
MAIN = "main"


def now() -> int:
    return time.time_ns() // 1_000


trail = Table(
    "trail",
    metadata,
    Column("seq", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
    Column("time", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("actor", Text, nullable=False),
    Column("body", Text, nullable=False),
    Column("hash", Text, nullable=False),
    Index("trail_by_kind", "kind", "seq"),
)
# One row: where the trail ends. Every writer locks it first, which puts all writes in one order.
head = Table("head", metadata, Column("seq", BigInteger, nullable=False), Column("hash", Text, nullable=False))

# What the rules look up. The event itself and its reasons are in the trail, at `seq`.
events = Table(
    "events",
    metadata,
    Column("seq", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
    Column("id", Text, nullable=False, unique=True),
    Column("time", BigInteger, nullable=False),
    Column("type", Text, nullable=False),
    *(Column(name, Text) for name in ("user", "account", "device", "ip", "case")),
    Column("amount", Double),
    Column("score", Integer, nullable=False),
    Column("decision", Text, nullable=False),
    Column("happened", Boolean, nullable=False, server_default=false()),
    *(Index(f"events_by_{name}", name, "type", "time") for name in ("user", "account", "device", "ip")),
    Index(
        "events_by_case",
        "case",
        "seq",
        sqlite_where=text('"case" IS NOT NULL'),
        postgresql_where=text('"case" IS NOT NULL'),
    ),
    Index("events_by_decision", "decision", "seq"),
)
links = Table(
    "links",
    metadata,
    *(Column(name, Text, primary_key=True) for name in ("kind", "owner", "value")),
    Column("first", BigInteger, nullable=False),
    Column("last", BigInteger, nullable=False),
    sqlite_with_rowid=False,
)
state = Table("state", metadata, Column("name", Text, primary_key=True), Column("value", Text, nullable=False))
keys = Table("keys", metadata, Column("name", Text, primary_key=True), Column("hash", Text, nullable=False))
challenges = Table(
    "challenges",
    metadata,
    Column("event", Text, primary_key=True),
    Column("hash", Text, nullable=False),
    Column("expires", BigInteger, nullable=False),
    Column("codes", Integer, nullable=False),
    Column("tries", Integer, nullable=False),
    Column("passed", Boolean, nullable=False),
)

accounts = Table(
    "accounts",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("hash", Text, nullable=False),
)
attempts = Table(
    "attempts",
    metadata,
    Column("name", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
    Index("attempts_by_name", "name", "time"),
)
sessions = Table(
    "sessions",
    metadata,
    Column("hash", Text, primary_key=True),
    Column("account", Text, nullable=False),
    Column("expires", BigInteger, nullable=False),
)
processes = Table(
    "processes", metadata, Column("id", Text, primary_key=True), Column("name", Text, nullable=False, unique=True)
)
logs = Table(
    "logs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
    Column("reading", Text, nullable=False),
    Column("process", Text, nullable=False, server_default=MAIN),
)
jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("log", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
    Column("given", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("stage", Text, nullable=False),
    Column("heartbeat", BigInteger, nullable=False),
    Column("result", Text),
    Index("jobs_by_log", "log", "time"),
)
reviews = Table(
    "reviews",
    metadata,
    Column("log", Text, primary_key=True),
    # The sheet and the column that named the cases. Under another, the same name is another case.
    Column("named_by", Text, primary_key=True),
    Column("case", Text, primary_key=True),
    Column("fraud", Boolean),
    Column("note", Text, nullable=False),
    Column("author", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
    Column("revision", Integer, nullable=False),
)
# `seq` is that of its record in the trail, and `record` is the matter as it stood. No answer opens it again.
matter_decisions = Table(
    "matter_decisions",
    metadata,
    Column("seq", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
    *(Column(name, Text, nullable=False) for name in ("process", "log", "matter", "record")),
    Column("answer", Text),
    Column("reason", Text, nullable=False),
    Column("amount", Double),
    Column("author", Text, nullable=False),
    Column("time", BigInteger, nullable=False),
)
