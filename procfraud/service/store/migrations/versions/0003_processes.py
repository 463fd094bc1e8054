"""Processes, each with a profile of its own. The one profile so far becomes the first, and keeps all the logs."""

from alembic import op
from sqlalchemy import Column, Text

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    processes = op.create_table(
        "processes", Column("id", Text, primary_key=True), Column("name", Text, nullable=False, unique=True)
    )
    op.bulk_insert(processes, [{"id": "main", "name": "Main"}])
    op.add_column("logs", Column("process", Text, nullable=False, server_default="main"))
