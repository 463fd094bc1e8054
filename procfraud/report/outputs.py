"""Output files, each in the format that its extension names."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from procfraud.decisions.tables import KEY
from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.report import tables
from procfraud.report.content import Report
from procfraud.report.xlsx.edited import is_edited_workpaper, keep_a_copy
from procfraud.storage.files import replacing, require_writable
from procfraud.wording import joined

FORMATS = (".csv", ".json", ".parquet", ".xlsx", ".html")
YAML = (".yaml", ".yml")


def format_of(path: Path) -> str:
    return ".xes.gz" if path.name.lower().endswith(".xes.gz") else path.suffix.lower()


def require_outputs(paths: Iterable[Path], inputs: Sequence[object], formats: Sequence[str] = FORMATS) -> None:
    """Fail now, before any work, if one of the files could not be written."""
    for path in paths:
        if format_of(path) not in formats:
            raise InputError(f"Cannot tell which format {path} should have. End its name in {joined(formats, 'or')}.")
        require_writable(path, inputs)


def write_outputs(report: Report, paths: Sequence[Path]) -> None:
    """No file is replaced until all have been written. Of a workpaper that someone has edited, a copy is kept."""
    with ExitStack() as stack:
        for path in paths:
            progress.report(f"Writing {path.name}")
            _write(report, path.suffix.lower(), stack.enter_context(replacing(path)))
        report.copies_kept = {path: keep_a_copy(path) for path in filter(is_edited_workpaper, paths)}


def _write(report: Report, suffix: str, path: Path) -> None:
    match suffix:
        case ".csv":
            tables.write_csv(report.results, path)
        case ".json":
            head = {"summary": report.summary.to_dict(), "provenance": report.provenance.to_dict()}
            later = {KEY: kept} if (kept := report.for_later_checks()) else {}
            tables.write_json(report.results, path, report.rows_name, head | report.extras() | later)
        case ".parquet":
            tables.write_parquet(report.results, path)
        case ".xlsx":
            from procfraud.report.workpaper import Workpaper

            Workpaper.of(report).write(path)
        case ".yaml" | ".yml":
            path.write_text(report.reading(), encoding="utf-8", newline="\n")
        case ".html":
            path.write_text(report.page(), encoding="utf-8", errors="replace", newline="\n")
