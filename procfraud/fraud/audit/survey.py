"""The first pass: what each part of a log has to say about the whole, in a form that merges."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain

import numpy as np
import pandas as pd

from procfraud.controls.built_in.supplies import supplies_of
from procfraud.controls.context import supplied_by
from procfraud.errors import InputError
from procfraud.execution.threads import side_by_side
from procfraud.facts.clues import Clues
from procfraud.facts.vendor_names import NameCounts, count_names
from procfraud.facts.vendors import vendors_of
from procfraud.fraud.evidence import history
from procfraud.fraud.unusual.derived import merge_cases, sample_cases
from procfraud.numeric.arrays import Hashes, Ints, Mask
from procfraud.process.paths import TimedPaths, keys_of, timed_paths
from procfraud.process.timing import merge_samples, resolution_of, sample_steps
from procfraud.reading.event_log import EventLog, RowAccount
from procfraud.reading.roles import MOST_VALUES, is_category, option_for
from procfraud.reading.table import Coded
from procfraud.wording import merged_notes, quoted

Paths = Counter[tuple[str, ...]]

# So many rows are looked at before all are. It saves time, and changes no result.
_FIRST_ROWS = 5_000


@dataclass(frozen=True)
class Column:
    """An attribute's values (None if there are very many), its filled rows, and what it does not merely follow from."""

    values: frozenset[str] | None
    rows: int
    varies_within: frozenset[str]

    @classmethod
    def of(cls, column: Coded, keys: Mapping[str, Ints]) -> "Column":
        if len(column.distinct) > MOST_VALUES:
            return cls(None, 0, frozenset())
        present, codes = column.present, column.codes
        varies = (name for name, key in keys.items() if not _follows(key, codes, present if name == "case" else None))
        return cls(frozenset(column.names), int(np.count_nonzero(present)), frozenset(varies))

    def __add__(self, other: "Column") -> "Column":
        values = None if self.values is None or other.values is None else self.values | other.values
        return Column(
            None if values and len(values) > MOST_VALUES else values,
            self.rows + other.rows,
            self.varies_within | other.varies_within,
        )

    @property
    def is_category(self) -> bool:
        return self.values is not None and is_category(self.values, self.rows)

    @property
    def describes_steps(self) -> bool:
        """Not if it counts the steps, follows from the activity or the user, or is one for each case, like a label."""
        return self.is_category and len(self.varies_within) == 4


def _follows(key: Ints, codes: Ints, counts: Mask | None) -> bool:
    """Whether the rows that count have one code for each key. If not, the first few nearly always show it."""
    for rows in (slice(_FIRST_ROWS), slice(None)):
        kept = slice(None) if counts is None else counts[rows]
        own, values = key[rows][kept].astype(np.intp, copy=False), codes[rows][kept]
        one = np.zeros(own.max(initial=0) + 1, dtype=codes.dtype)
        one[own] = values
        if (one[own] != values).any():
            return False
    return True


@dataclass(frozen=True)
class Survey:
    """`cases` has a frame for each part, with a row for each case. `supplied` is what it has that controls may need.

    `whole_cases` is a sample, from which to tell the columns that were worked out from the others.
    """

    name: str
    account: RowAccount
    timed: TimedPaths
    cases: list[pd.DataFrame]
    steps: pd.DataFrame
    whole_cases: pd.DataFrame
    resolution: int
    resources: frozenset[str]
    originators: Hashes
    step_columns: dict[str, Column]
    case_columns: dict[str, Column]
    supplied: frozenset[str]
    clues: Clues
    vendors: frozenset[str]
    vendor_names: NameCounts
    newest_first: bool

    @cached_property
    def paths(self) -> Paths:
        found: Paths = Counter()
        for path, cases in self.timed.items():
            found[path.steps] += cases
        return found

    @cached_property
    def path_of_case(self) -> Ints:
        """As positions in `timed`."""
        return pd.Index(keys_of(list(self.timed))).get_indexer(pd.Index(self.per_case("path")))

    @property
    def has_amounts(self) -> bool:
        return "amount" in self.account.columns or self.account.is_ledger

    @property
    def size(self) -> int:
        return sum(map(len, self.cases))

    @property
    def starts(self) -> list[int]:
        """The number of each part's first case."""
        return np.cumsum([0, *map(len, self.cases)])[:-1].tolist()

    @cached_property
    def activities(self) -> Counter[str]:
        """With the number of steps of each."""
        found = Counter(chain.from_iterable(self.paths))
        for path, cases in self.paths.items():
            for name in path if cases > 1 else ():
                found[name] += cases - 1
        return found

    def per_case(self, column: str) -> np.ndarray:
        return np.concatenate([part[column].to_numpy() for part in self.cases])

    def by_part(self, values: np.ndarray) -> list[np.ndarray]:
        return np.split(values, np.cumsum([len(part) for part in self.cases])[:-1])

    def renamed(self, names: Mapping[str, str]) -> "Survey":
        if not names:
            return self
        renamed = [path.renamed(names) for path in self.timed]
        timed: TimedPaths = Counter()
        for path, count in zip(renamed, self.timed.values(), strict=True):
            timed[path] += count
        keys = self.by_part(keys_of(renamed)[self.path_of_case])
        cases = [part.assign(path=own) for part, own in zip(self.cases, keys, strict=True)]
        steps = self.steps.replace({"activity": dict(names), "previous": dict(names)})
        return replace(self, timed=timed, cases=cases, steps=steps, clues=self.clues.renamed(names))


def survey(log: EventLog | None) -> Survey | None:
    if log is None:
        return None
    paths, which = timed_paths(log)
    position = np.arange(len(log.activity)) - log.bounds[log.case_of_step]
    keys = {"case": log.case_of_step, "activity": log.activity, "position": position}
    keys["resource"] = log.people.codes + 1
    steps, columns = side_by_side(
        partial(sample_steps, log), lambda: {name: Column.of(each, keys) for name, each in log.step_attributes.items()}
    )
    cases = {"began": log.began, "ended": log.ended, "place": log.place, "parties": history.parties(log)}
    few_valued = {name: log.step_attributes[name] for name, each in columns.items() if each.values is not None}
    return Survey(
        name=log.name,
        account=log.account,
        timed=Counter(dict(zip(paths, np.bincount(which).tolist(), strict=True))),
        cases=[pd.DataFrame(cases | {"quantity": log.numbers.get("quantity", np.nan), "path": keys_of(paths)[which]})],
        steps=steps,
        whole_cases=sample_cases(log, few_valued)
        if log.step_attributes and not log.account.is_ledger
        else pd.DataFrame(),
        resolution=resolution_of(log),
        resources=frozenset(log.people.compact().names),
        originators=np.unique(history.originators(log).hashes),
        step_columns=columns,
        case_columns={name: Column.of(column, {}) for name, column in log.case_attributes.items()},
        supplied=supplied_by(log) | supplies_of(log),
        clues=Clues.of(log),
        vendors=frozenset(vendors_of(log).compact().names),
        vendor_names=count_names(log),
        newest_first=log.newest_first,
    )


def merge(one: Survey, other: Survey) -> Survey:
    def columns(a: dict[str, Column], b: dict[str, Column]) -> dict[str, Column]:
        return a | b | {name: a[name] + b[name] for name in a if name in b}

    return Survey(
        name=one.name,
        account=_merge_accounts(one.name, one.account, other.account),
        timed=one.timed + other.timed,
        cases=one.cases + other.cases,
        steps=merge_samples([one.steps, other.steps]),
        whole_cases=merge_cases(one.whole_cases, other.whole_cases),
        resolution=min(one.resolution, other.resolution),
        resources=one.resources | other.resources,
        originators=np.union1d(one.originators, other.originators),
        step_columns=columns(one.step_columns, other.step_columns),
        case_columns=columns(one.case_columns, other.case_columns),
        supplied=one.supplied | other.supplied,
        clues=one.clues + other.clues,
        vendors=one.vendors | other.vendors,
        vendor_names=one.vendor_names + other.vendor_names,
        newest_first=one.newest_first or other.newest_first,
    )


def _merge_accounts(name: str, one: RowAccount, other: RowAccount) -> RowAccount:
    for role, column in one.columns.items():
        if other.columns.get(role, column) != column:
            both = f"{quoted(column)} in one part and {quoted(other.columns[role])} in another"
            raise InputError(f"In {name}, the {role} column seems to be {both}. Name it with {option_for(role)}.")
    aside, notes = Counter(one.set_aside) + Counter(other.set_aside), merged_notes([*one.notes, *other.notes])
    read, used, columns = one.read + other.read, one.used + other.used, {**one.columns, **other.columns}
    return replace(one, read=read, used=used, set_aside=dict(aside), columns=columns, notes=notes)
