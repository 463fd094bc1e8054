"""What the server keeps for itself: its places, how far a SIEM has got, revoked keys, and each log's comparison."""

from sqlalchemy import Connection, delete, insert, select

from procfraud.service.store.schema import state


def read(connection: Connection, name: str) -> str | None:
    return connection.scalar(select(state.c.value).where(state.c.name == name))


def write(connection: Connection, name: str, value: object) -> None:
    """Sets a value, or with None removes it."""
    connection.execute(delete(state).where(state.c.name == name))
    if value is not None:
        connection.execute(insert(state), {"name": name, "value": str(value)})
