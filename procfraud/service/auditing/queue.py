"""The review queue over a finished check: its cases from the top, with the random sample mixed in."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud import sampling
from procfraud.evaluation import Confusion
from procfraud.numeric.arrays import Mask
from procfraud.reading.values.numbers import lone_number
from procfraud.report.audit.money import in_words, sums
from procfraud.report.audit.particulars import PARTIES
from procfraud.report.audit.results import together
from procfraud.sampling import Sample
from procfraud.storage.files import replacing

_FILE = "queue.parquet"
# One case of the random sample follows so many from the top of the list. Our choice: the likeliest frauds come first,
# and yet the sample grows from the start.
_BETWEEN_DRAWS = 3
_TEXTS = ("case", "verdict", "reasons", "controls", "currency", "group")
_NUMBERS = ("score", "amount", "at_stake")
_SEARCHED = ("case", "reasons", "invoice", "sources", *PARTIES)


@dataclass(frozen=True)
class Filters:
    """What a reviewer has narrowed a queue to. `status` is that of the decision. Only matters have a `change`."""

    verdict: str = ""
    status: str = ""
    change: str = ""
    search: str = ""

    def query(self, **more: object) -> str:
        """For an address, so that the next page has the same filters."""
        given = {name: value for name, value in (vars(self) | more).items() if value}
        return f"?{urlencode(given)}" if given else ""


def amount_sought(search: str) -> float:
    """The amount that a search is for, or NaN if it is no amount.

    >>> [amount_sought(each) for each in ("10,000", "10000.00", "10.000,50", "R-10")]
    [10000.0, 10000.0, 10000.5, nan]
    """
    return abs(lone_number(search)) if re.fullmatch(r"[-$€£ ]*[\d.,' ]+(?: [A-Za-z]{3})?", search) else np.nan


def _table(results: pd.DataFrame, more: pd.DataFrame) -> pd.DataFrame:
    """`turn` is a case's place in the queue, and `drawn` says that it has that place by the luck of the draw."""
    cases = results.reindex(columns=[*_TEXTS, *_NUMBERS]).astype(dict.fromkeys(_TEXTS, "str")).join(more)
    if "sample" not in cases:
        cases["sample"] = sampling.numbers(cases)
    # What the sample has left when the flagged cases are through comes before the other clear ones.
    listed = np.argsort(together(cases)) + (cases["verdict"] == "clear") * _BETWEEN_DRAWS * sampling.SIZE
    lucky = np.where(cases["sample"] <= sampling.SIZE, _BETWEEN_DRAWS * cases["sample"] - 0.5, np.inf)
    return cases.assign(turn=np.argsort(np.argsort(np.minimum(listed, lucky))), drawn=lucky < listed)


def save(results: pd.DataFrame, more: pd.DataFrame, folder: Path) -> None:
    with replacing(folder / _FILE) as scratch:
        _table(results, more).to_parquet(scratch)


@dataclass(frozen=True)
class Queue:
    """A check's `cases`, indexed by rank from 0."""

    cases: pd.DataFrame

    @cached_property
    def _in_turn(self) -> np.ndarray:
        return np.argsort(self.cases["turn"].to_numpy())

    @cached_property
    def _as_drawn(self) -> pd.Series:
        return self.cases.set_index("case")["verdict"].take(np.argsort(self.cases["sample"].to_numpy()))

    def among(self, names: pd.Index) -> Mask:
        return pc.is_in(pa.array(self.cases["case"]), pa.array(names, pa.large_string())).to_numpy(zero_copy_only=False)

    def matching(self, search: str) -> Mask:
        """The cases that have this text in a name, a number or a reason, or that are of this amount."""
        texts = (self.cases[name] for name in _SEARCHED if name in self.cases)
        found = [each.str.contains(search, case=False, regex=False).to_numpy(bool) for each in texts]
        sums = (self.cases[name].abs().round(2) for name in ("amount", "at_stake"))
        return np.any([*found, *((each == amount_sought(search)).to_numpy(bool) for each in sums)], 0)

    def find(self, decided: pd.Index, filters: Filters) -> np.ndarray:
        """The ranks that fit. A search or a verdict comes in the order of the list, and "sample" as it was drawn."""
        cases, verdict, status, search = self.cases, filters.verdict, filters.status, filters.search
        wanted = (cases["verdict"] == verdict).to_numpy() | (verdict in ("", "sample"))
        if status:
            wanted &= self.among(decided) == (status == "decided")
        if search:
            wanted &= self.matching(search)
        if verdict == "sample":
            return (ranks := np.flatnonzero(wanted))[np.argsort(cases["sample"].to_numpy()[ranks])]
        return np.flatnonzero(wanted) if verdict or search else self._in_turn[wanted[self._in_turn]]

    @cached_property
    def columns(self) -> set[str]:
        """The columns that are not blank in every case."""
        return set(self.cases.columns[self.cases.count() > 0])

    def money(self, ranks: np.ndarray) -> str:
        """What the flagged ones among these have at stake. Empty if the log has no amounts."""
        if "at_stake" not in self.columns:
            return ""
        cases = self.cases[["at_stake", "currency"]].take(ranks[self._flagged[ranks]])
        return in_words(sums(cases, "at_stake", self._currencies))

    @cached_property
    def _flagged(self) -> Mask:
        return self.cases["verdict"].isin(["suspected", "review"]).to_numpy()

    @cached_property
    def _currencies(self) -> list[str]:
        return self.cases["currency"].dropna().unique().tolist()

    def group_of(self, rank: int) -> pd.DataFrame:
        """The cases of a case's group, with no rows if it belongs to none."""
        return self.cases[self.cases["group"] == self.cases["group"].iloc[rank]]

    def around(self, rank: int, decided: pd.Index, filters: Filters) -> tuple[np.ndarray, np.ndarray]:
        """The ranks that fit the filters before a case, and those after it. It need not fit them itself."""
        order = self.find(decided, replace(filters, status=""))
        # A case that the filters leave out was reached through its group, and counts as the first.
        at = next(iter(np.flatnonzero(order == rank)), -1)
        fits = (self.among(decided) == (filters.status == "decided")) | (not filters.status)
        before, after = order[: max(at, 0)], order[at + 1 :]
        return before[fits[before]], after[fits[after]]

    def against(self, decided: pd.Series) -> Confusion:
        """How the check's suspicions compare with the reviewers' decisions."""
        fraud, honest = (self.among(decided.index[decided == answer]) for answer in (True, False))
        return Confusion.of((self.cases["verdict"] == "suspected").to_numpy()[fraud | honest], fraud[fraud | honest])

    def sample(self, decided: pd.Series) -> Sample:
        return Sample.of(self._as_drawn, decided)


@lru_cache(4)
def queue_of(folder: Path) -> Queue:
    """The queue of the check in a folder. For one by an earlier release, it is made from the results."""
    if (folder / _FILE).exists():
        return Queue(pd.read_parquet(folder / _FILE))
    return Queue(_table(pd.read_parquet(folder / "results.parquet"), pd.DataFrame()))
