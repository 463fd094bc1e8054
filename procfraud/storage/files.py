"""Writing files so that a failure leaves the earlier one whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from procfraud.errors import InputError

PathLike = str | os.PathLike[str]
_PENDING = ".pending"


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


def replace_in(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace several files of a folder, or make the folder with them, as one act.

    They are first written to a folder of their own, which one rename makes the new folder, or its pending files. If the
    process dies after that, `finish_replacing` does the rest.
    """
    is_new = not folder.exists()
    scratch = _scratch_beside(folder.resolve() if is_new else folder / _PENDING)
    try:
        finish_replacing(folder)
        scratch.mkdir()
        for name, content in files.items():
            with replacing(scratch / name) as file:
                file.write_bytes(content)
        scratch.rename(folder if is_new else folder / _PENDING)
    except OSError as error:
        raise _cannot_write(folder, error) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        finish_replacing(folder)


def finish_replacing(folder: Path) -> None:
    """Call this before reading a folder that `replace_in` writes to."""
    if not os.path.isdir(pending := folder / _PENDING):  # noqa: PTH112 (pathlib raises where it may not look)
        return
    with suppress(FileNotFoundError):  # Another process has finished it meanwhile.
        for name, content in {file.name: file.read_bytes() for file in pending.iterdir()}.items():
            with replacing(folder / name) as scratch:
                scratch.write_bytes(content)
        pending.rename(done := _scratch_beside(pending))
        shutil.rmtree(done)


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
