"""A log among the others of its process: which came before it, which it is compared with, and whether it fits."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from sqlalchemy import Connection

from procfraud.decisions.changes import difference
from procfraud.decisions.records import Outline
from procfraud.errors import InputError
from procfraud.fraud.patterns.profile import load_library
from procfraud.service.auditing import matters
from procfraud.service.auditing.folders import job_folder
from procfraud.service.auditing.profiles import Process
from procfraud.service.store import work
from procfraud.service.store.work import Job, Log
from procfraud.wording import listed

# What can be chosen to compare with, besides another log.
PREVIOUS, NOTHING = "", "none"


@dataclass(frozen=True)
class Series:
    """`others` are the process's other checked logs, the newest first. `chosen` is what to compare this one with."""

    files: Path
    log: Log
    outline: Outline | None
    others: list[tuple[Log, Job]]
    chosen: str

    @classmethod
    def of(cls, connection: Connection, files: Path, log: Log, outline: Outline | None) -> "Series":
        others = [each for each in work.checked_logs(connection, log.process) if each[0].id != log.id]
        return cls(files, log, outline, others, work.compared_with(connection, log.id) or PREVIOUS)

    @property
    def before(self) -> list[tuple[Log, Job]]:
        return [each for each in self.others if each[0].time < self.log.time]

    def _difference(self, check: Job) -> str | None:
        """Why a check is of another process than this log. Empty if it is not, and None if that cannot be told."""
        then = matters.kept(job_folder(self.files, check.id)).outline
        return difference(then, self.outline) if then and self.outline else None

    @cached_property
    def since(self) -> tuple[Log, Job] | None:
        """The log to compare with: the one that was chosen, or else the latest earlier one of the same kind."""
        if self.chosen == NOTHING:
            return None
        wanted = [each for each in self.others if each[0].id == self.chosen]
        return next((each for each in (*wanted, *self.before) if self._difference(each[1]) == ""), None)

    def require_comparable(self, chosen: str) -> None:
        if chosen in (PREVIOUS, NOTHING):
            return
        other = next((each for each in self.others if each[0].id == chosen), None)
        if other is None or (why := self._difference(other[1])) is None:
            raise InputError("That log has no check with matters in this process. Check it again, or choose another.")
        if why:
            raise InputError(f"{other[0].name} is of another process than this log: {why}. Choose another.")

    def misfits(self, process: Process, job: Job) -> list[str]:
        """Why the log does not fit its process, by a reading or a check of it. The first log says what a process is."""
        told = ((log, self._difference(check)) for log, check in reversed(self.before))
        first, why = next((each for each in told if each[1] is not None), (self.log, ""))
        found = [f"It is unlike {first.name}, the first log there: {why}."] * bool(why)
        if wanted := job.result.get("recipe_patterns"):
            own = {each.name for each in load_library(process.folder).patterns}
            if lacking := [name for name in wanted if name not in own]:
                found.append(f"The library lacks patterns that come with these tables, such as {listed(lacking[:2])}.")
        return found
