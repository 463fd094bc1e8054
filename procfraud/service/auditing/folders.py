"""Where the workbench keeps things, within its folder of files."""

from pathlib import Path


def files_beside(database: Path | None) -> Path:
    """The folder of files, where --files names none."""
    return Path(f"{(database or Path('procfraud')).with_suffix('')}-files")


def log_folder(files: Path, log_id: str) -> Path:
    return files / "logs" / log_id


def job_folder(files: Path, job_id: str) -> Path:
    return files / "jobs" / job_id


def profile_folder(files: Path, process_id: str) -> Path:
    """The profile of any process but the first, whose folder may be given as --profile."""
    return files / "profiles" / process_id


def history_folder(files: Path, state_id: str) -> Path:
    return files / "history" / state_id
