"""The statements that every decision runs. Building and binding one takes SQLAlchemy longer than the database."""

from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ClauseElement, Connection
from sqlalchemy.exc import DBAPIError


class Prepared:
    """Compiled once, and run on the driver's own connection. Values go in and come out as the driver has them."""

    def __init__(self, statement: ClauseElement) -> None:
        self._statement = statement
        self._compiled: dict[str, tuple[str, Mapping[str, Any]]] = {}

    def _for(self, connection: Connection) -> tuple[str, Mapping[str, Any]]:
        if (name := connection.dialect.name) not in self._compiled:
            compiled = self._statement.compile(dialect=connection.dialect)
            self._compiled[name] = str(compiled), compiled.params or {}
        return self._compiled[name]

    def rows(self, connection: Connection, /, **values: Any) -> list[Any]:
        return self._run(connection, [values])

    def scalar(self, connection: Connection, /, **values: Any) -> Any:
        return rows[0][0] if (rows := self._run(connection, [values])) else None

    def write(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self._run(connection, rows)

    def _run(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> list[Any]:
        (sql, fixed), dialect = self._for(connection), connection.dialect
        try:
            cursor = connection.connection.cursor()
            if len(rows) > 1:
                cursor.executemany(sql, [{**fixed, **row} for row in rows])
                return []
            cursor.execute(sql, {**fixed, **rows[0]})
            return list(cursor.fetchall()) if cursor.description else []
        except dialect.loaded_dbapi.Error as error:
            if dialect.is_disconnect(error, connection.connection, None):
                connection.invalidate(error)
            raise DBAPIError.instance(sql, None, error, dialect.loaded_dbapi.Error, dialect=dialect) from None
