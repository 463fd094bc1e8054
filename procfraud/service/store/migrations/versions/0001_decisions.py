"""Events, what they link, the audit trail, keys and challenges."""

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, Text, text

revision = "0001"
down_revision = None


def upgrade() -> None:
    position = BigInteger().with_variant(Integer, "sqlite")
    op.create_table(
        "trail",
        Column("seq", position, primary_key=True, autoincrement=False),
        *(Column(name, Text, nullable=False) for name in ("time", "kind", "actor", "body", "hash")),
    )
    op.create_index("trail_by_kind", "trail", ["kind", "seq"])
    op.create_table("head", Column("seq", BigInteger, nullable=False), Column("hash", Text, nullable=False))
    op.execute("INSERT INTO head VALUES (0, '')")
    op.create_table(
        "events",
        Column("seq", position, primary_key=True, autoincrement=False),
        Column("id", Text, nullable=False, unique=True),
        Column("time", BigInteger, nullable=False),
        Column("type", Text, nullable=False),
        *(Column(name, Text) for name in ("user", "account", "device", "ip", "case")),
        Column("amount", Double),
        Column("score", Integer, nullable=False),
        Column("decision", Text, nullable=False),
    )
    for name in ("user", "account", "device", "ip"):
        op.create_index(f"events_by_{name}", "events", [name, "type", "time"])
    in_a_case = text('"case" IS NOT NULL')
    op.create_index("events_by_case", "events", ["case", "seq"], sqlite_where=in_a_case, postgresql_where=in_a_case)
    op.create_index("events_by_decision", "events", ["decision", "seq"])
    op.create_table(
        "links",
        *(Column(name, Text, primary_key=True) for name in ("kind", "owner", "value")),
        *(Column(name, BigInteger, nullable=False) for name in ("first", "last")),
        sqlite_with_rowid=False,
    )
    op.create_table("keys", Column("name", Text, primary_key=True), Column("hash", Text, nullable=False))
    op.create_table(
        "challenges",
        Column("event", Text, primary_key=True),
        Column("hash", Text, nullable=False),
        Column("expires", BigInteger, nullable=False),
        *(Column(name, Integer, nullable=False) for name in ("codes", "tries")),
        Column("passed", Boolean, nullable=False),
    )
    if op.get_bind().dialect.name == "sqlite":
        for change in ("UPDATE", "DELETE"):
            refuse = "SELECT RAISE(ABORT, 'the audit trail is append-only')"
            op.execute(f"CREATE TRIGGER trail_no_{change.lower()} BEFORE {change} ON trail BEGIN {refuse}; END")
    else:
        refuse = "BEGIN RAISE EXCEPTION 'the audit trail is append-only'; END"
        op.execute(f"CREATE FUNCTION trail_refuse() RETURNS trigger AS $$ {refuse} $$ LANGUAGE plpgsql")
        op.execute(
            "CREATE TRIGGER trail_stays BEFORE UPDATE OR DELETE OR TRUNCATE ON trail EXECUTE FUNCTION trail_refuse()"
        )
