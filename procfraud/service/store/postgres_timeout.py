"""A connection to PostgreSQL that gives up on a server which is there, and says nothing. No setting of libpq does."""

from collections.abc import Callable, Generator
from time import monotonic
from typing import Any

import psycopg


class TimedConnection(psycopg.Connection[Any]):
    patience: float
    on_silence: Callable[[], None]

    def wait(self, gen: Generator[Any, Any, Any], *arguments: Any, **options: Any) -> Any:
        return super().wait(self._in_time(gen), *arguments, **options)

    def _in_time(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """psycopg resumes an exchange several times a second, whether or not the server has answered."""
        deadline = monotonic() + self.patience
        try:
            awaited = next(exchange)
            while (ready := (yield awaited)) or monotonic() < deadline:
                awaited = exchange.send(ready)
        except StopIteration as end:
            return end.value
        self.on_silence()
        self.pgconn.finish()
        raise psycopg.OperationalError(f"no answer in {self.patience:g} seconds")
