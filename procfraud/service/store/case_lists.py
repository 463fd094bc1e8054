"""The lists of the workbench's Live cases page: the cases that are held, unheeded or released."""

from collections.abc import Iterable
from threading import Lock
from typing import Literal, get_args

from sqlalchemy import Connection

from procfraud.service.store import live_cases, trail
from procfraud.service.store.erasure import ERASURE
from procfraud.service.store.live_cases import LiveCase, StepName

# Each is a property of a LiveCase, which is in the list if that is not empty.
ListName = Literal["held", "unheeded", "released"]
LIST_NAMES: tuple[ListName, ...] = get_args(ListName)


class CaseLists:
    """Which list a case is in follows from its records, and no column says so.

    So the lists are kept in memory, and a later call reads only the cases that have had an event since. They follow
    the trail, so each worker's are right whichever worker took the event.
    """

    def __init__(self) -> None:
        self._lock = Lock()
        self._read_up_to = 0
        self._step_name: StepName | None = None
        # For each list, its cases with the number of their latest record.
        self._lists: dict[ListName, dict[str, int]] = {name: {} for name in LIST_NAMES}

    def current(self, connection: Connection, step_name: StepName) -> dict[ListName, list[str]]:
        """The names of the cases in each list, the one with the latest event first."""
        with self._lock:
            # Taken first, so that an event which arrives meanwhile is read again and not missed.
            end = trail.length(connection)
            # An erasure changes old records, and another profile may take two spellings of a step for one.
            if step_name != self._step_name or trail.page(connection, self._read_up_to, 1, [ERASURE]):
                self._read_up_to, self._step_name, self._lists = 0, step_name, {name: {} for name in LIST_NAMES}
            self._sort_in(live_cases.ever_stopped(connection, step_name, self._read_up_to))
            self._read_up_to = end
            return {name: sorted(cases, key=cases.__getitem__, reverse=True) for name, cases in self._lists.items()}

    def _sort_in(self, cases: Iterable[LiveCase]) -> None:
        for case in cases:
            for name, members in self._lists.items():
                if getattr(case, name):
                    members[case.name] = case.records[-1]["seq"]
                else:
                    members.pop(case.name, None)
