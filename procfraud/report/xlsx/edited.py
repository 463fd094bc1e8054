"""A workpaper that someone has saved may hold their decisions, so it is never simply written over."""

import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path
from zipfile import BadZipFile, ZipFile

# The archive's comment. A spreadsheet program packs the file anew when it saves, and so drops it.
AS_WRITTEN = b"As procfraud wrote it"
# The list of a workbook's sheets is within so many bytes.
_HEAD = 100_000


def is_edited_workpaper(path: Path) -> bool:
    with suppress(OSError, BadZipFile, KeyError), ZipFile(path) as book, book.open("xl/workbook.xml") as sheets:
        return book.comment != AS_WRITTEN and b'name="provenance"' in sheets.read(_HEAD)
    return False


def keep_a_copy(path: Path) -> Path:
    """Beside it, under the first free name such as 'august (kept 1).xlsx'."""
    names = (path.with_stem(f"{path.stem} (kept {number})") for number in count(1))
    return Path(shutil.copy2(path, next(name for name in names if not name.exists())))
