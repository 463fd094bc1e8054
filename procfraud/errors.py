"""The one error that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or usage. The message says where, why, and what to do."""


class Ambiguous(InputError):
    """A column that can be read in two ways, which evidence from elsewhere may settle."""


@contextmanager
def needing(extra: str) -> Iterator[None]:
    """For imports of what only one of the package's extras installs."""
    try:
        yield
    except ModuleNotFoundError as error:
        raise InputError(f"This needs {error.name}, which is missing. Install the extra: procfraud[{extra}].") from None
