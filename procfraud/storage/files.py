"""Writing files so that a failure leaves the earlier one whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from procfraud.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of `path` if the block succeeds."""
    target = path.resolve()
    scratch = _scratch_beside(target)
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _cannot_write(path, error) from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    write_together({path: text})


def write_together(files: dict[Path, str]) -> None:
    """No file is replaced until all have been written."""
    with ExitStack() as stack:
        for path, text in files.items():
            stack.enter_context(replacing(path)).write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Hold off other editors of a file. The lock is the system's, so it ends with the process that holds it."""
    from filelock import FileLock, Timeout

    try:
        lock = FileLock(path.with_name(f".{path.name}.lock")).acquire(timeout=30)
    except Timeout:
        raise InputError(f"{path} is being changed by someone else. Try again.") from None
    except OSError as error:
        raise _cannot_write(path, error) from error
    with lock:
        yield


def require_writable(path: Path, inputs: Iterable[object] = ()) -> None:
    """Fail now, before any work, if writing `path` would fail or destroy an input."""
    try:
        if path.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
        if any(isinstance(given, str | os.PathLike) and Path(given).resolve() == path.resolve() for given in inputs):
            raise InputError(f"Cannot write {path}: it is also an input of this run. Choose another name.")
        scratch = _scratch_beside(path.resolve())
        scratch.touch()
        scratch.unlink()
    except OSError as error:
        raise _cannot_write(path, error) from error


def _scratch_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(6)}.part")


def _cannot_write(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return InputError(f"Cannot write {path}: {error.strerror}. Make room there, and in the temporary folder.")
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. Close the file if it is open, or choose another."
    )
