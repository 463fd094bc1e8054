"""Where the parts of a log are worked on and kept. The same functions run here, or on a cluster."""

import gc
import pickle
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any, Generic, Protocol, TypeVar

from procfraud.errors import InputError
from procfraud.execution import progress

Value = TypeVar("Value")
Arguments = tuple[Any, ...]


class Held(Generic[Value]):
    """A value that stays with the workers. As an argument, it stands for that value."""

    def __init__(self, load: Callable[[], Value], source: object = None) -> None:
        self.load, self.source = load, source


class Workers(Protocol):
    """Each method calls a function once for each row of arguments. `stage` names the work in progress reports."""

    def collect(self, stage: str, function: Callable[..., Value], rows: Sequence[Arguments]) -> Iterator[Value]:
        """The results, in the order of the rows."""

    def keep(self, stage: str, function: Callable[..., Value], rows: Iterable[Arguments]) -> list[Held[Value]]: ...

    def regroup(
        self, stage: str, function: Callable[..., Iterable[tuple[int, Value]]], rows: Sequence[Arguments], groups: int
    ) -> list[Held[list[Value]]]:
        """The function yields pieces, each with the group that it goes to. A group keeps the order of the rows."""

    def share(self, value: Value) -> Held[Value]:
        """A large argument that many calls need."""


def same(value: Value) -> Value:
    return value


class Local:
    """This process. As soon as there is more than one part, the parts wait on disk, in files that only it reads."""

    def __init__(self) -> None:
        self._folder: TemporaryDirectory[str] | None = None
        self._files = 0

    def collect(self, stage: str, function: Callable[..., Value], rows: Iterable[Arguments]) -> Iterator[Value]:
        total = len(rows) if isinstance(rows, Sequence) else 0
        for done, row in enumerate(rows):
            progress.report(stage, done / total if total > 1 else None)
            with progress.listening(lambda *_: None) if total > 1 else nullcontext():
                result = function(*(each.load() if isinstance(each, Held) else each for each in row))
            yield result
            del result
            if total != 1:
                gc.collect(0)  # A part's large arrays may hang on a few objects that refer to one another.

    def keep(self, stage: str, function: Callable[..., Value], rows: Iterable[Arguments]) -> list[Held[Value]]:
        if not isinstance(rows, Sequence):
            first = list(islice(rows := iter(rows), 2))
            rows = first if len(first) < 2 else chain(first, rows)
        if isinstance(rows, Sequence) and len(rows) == 1:
            return [self.share(each) for each in self.collect(stage, function, rows)]
        return [
            self._held(self._append(self._new_file(), each), lambda values: values[0])
            for each in self.collect(stage, function, rows)
        ]

    def regroup(
        self, stage: str, function: Callable[..., Iterable[tuple[int, Value]]], rows: Sequence[Arguments], groups: int
    ) -> list[Held[list[Value]]]:
        pieces = chain.from_iterable(self.collect(stage, function, rows))
        if groups == 1:
            return [self.share([piece for _, piece in pieces])]
        files = [self._new_file() for _ in range(groups)]
        for group, piece in pieces:
            self._append(files[group], piece)
        return [self._held(file, same) for file in files]

    def share(self, value: Value) -> Held[Value]:
        return Held(lambda: value)

    def _new_file(self) -> Path:
        with self._scratch_space():
            self._folder, self._files = self._folder or TemporaryDirectory(prefix="procfraud-"), self._files + 1
            (path := Path(self._folder.name, str(self._files))).touch()
        return path

    def _append(self, path: Path, value: object) -> Path:
        with self._scratch_space(), path.open("ab") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
        return path

    def _held(self, path: Path, pick: Callable[[list[Any]], Value]) -> Held[Value]:
        def load() -> Value:
            with path.open("rb") as file:
                return pick([pickle.load(file) for _ in iter(lambda: file.peek(1), b"")])

        held = Held(load, self._folder)
        weakref.finalize(held, path.unlink, missing_ok=True)
        return held

    @contextmanager
    def _scratch_space(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._folder:  # At once, since whoever catches the error needs the room, and may live long.
                self._folder.cleanup()
            raise InputError(
                f"Cannot keep the log's parts in {gettempdir()}: {error.strerror}. Set TMPDIR to a folder with room."
            ) from None
