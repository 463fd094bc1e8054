"""Which steps have happened, the spellings of users' names, the server's own state, and erasure in the trail."""

from alembic import op
from sqlalchemy import Boolean, Column, Text, false, text

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table("state", Column("name", Text, primary_key=True), Column("value", Text, nullable=False))
    op.add_column("events", Column("happened", Boolean, nullable=False, server_default=false()))
    # Nothing says which of the challenged steps so far went ahead, so all of them still count.
    op.execute("UPDATE events SET happened = true WHERE type = 'step' AND decision != 'block'")
    _add_spellings()
    if op.get_bind().dialect.name == "sqlite":
        same = " AND ".join(f"new.{name} = old.{name}" for name in ("seq", "time", "kind", "actor", "hash"))
        op.execute("DROP TRIGGER IF EXISTS trail_no_update")
        op.execute(
            "CREATE TRIGGER trail_no_update BEFORE UPDATE ON trail "
            f"""WHEN NOT ({same} AND substr(new.body, 1, 9) = '{{"erased"') """
            "BEGIN SELECT RAISE(ABORT, 'the audit trail is append-only'); END"
        )
    else:
        op.execute(
            "CREATE OR REPLACE FUNCTION trail_refuse() RETURNS trigger AS $$ BEGIN "
            "IF TG_OP = 'UPDATE' AND current_setting('procfraud.erasing', true) = 'on' THEN RETURN NULL; END IF; "
            "RAISE EXCEPTION 'the audit trail is append-only'; END $$ LANGUAGE plpgsql"
        )


def _add_spellings() -> None:
    connection = op.get_bind()
    users = connection.execute(
        text('SELECT "user", min(time), max(time) FROM events WHERE "user" IS NOT NULL GROUP BY "user"')
    )
    add = text("INSERT INTO links VALUES ('spelling:user', :owner, :value, :first, :last)")
    for page in users.partitions(10_000):
        connection.execute(
            add, [{"owner": name.casefold(), "value": name, "first": a, "last": b} for name, a, b in page]
        )
