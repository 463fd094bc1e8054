"""The review queue over a finished check: its cases from the top, with the random sample mixed in."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud import sampling
from procfraud.evaluation import Confusion
from procfraud.numeric.arrays import Mask
from procfraud.report.audit.money import in_words, sums
from procfraud.report.audit.particulars import PARTIES
from procfraud.report.audit.results import together
from procfraud.sampling import Sample
from procfraud.storage.files import replacing

PAGE = 50
_FILE = "queue.parquet"
# One case of the random sample follows so many from the top of the list.
_BETWEEN_DRAWS = 3
_TEXTS = ("case", "verdict", "reasons", "controls", "currency", "group")
_NUMBERS = ("score", "amount", "at_stake")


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
    """`cases` is indexed by rank, from 0."""

    cases: pd.DataFrame

    @cached_property
    def _in_turn(self) -> np.ndarray:
        return np.argsort(self.cases["turn"].to_numpy())

    @cached_property
    def _as_drawn(self) -> pd.Series:
        return self.cases.set_index("case")["verdict"].take(np.argsort(self.cases["sample"].to_numpy()))

    def _among(self, names: pd.Index) -> Mask:
        return pc.is_in(pa.array(self.cases["case"]), pa.array(names, pa.large_string())).to_numpy(zero_copy_only=False)

    def find(self, decided: pd.Index, verdict: str, status: str, search: str) -> np.ndarray:
        """Ranks. A search or one verdict comes in the order of the list, and "sample" in that of the draw."""
        cases = self.cases
        wanted = (cases["verdict"] == verdict).to_numpy() | (verdict in ("", "sample"))
        if status:
            wanted &= self._among(decided) == (status == "decided")
        if search:
            texts = (cases[name] for name in ("case", "reasons", "invoice", *PARTIES) if name in cases)
            wanted &= np.any([each.str.contains(search, case=False, regex=False).to_numpy(bool) for each in texts], 0)
        if verdict == "sample":
            return (ranks := np.flatnonzero(wanted))[np.argsort(cases["sample"].to_numpy()[ranks])]
        return np.flatnonzero(wanted) if verdict or search else self._in_turn[wanted[self._in_turn]]

    @cached_property
    def columns(self) -> set[str]:
        """Those that are not blank in every case."""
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
        """With no rows if the case belongs to none."""
        return self.cases[self.cases["group"] == self.cases["group"].iloc[rank]]

    def beside(self, rank: int, side: int) -> int | None:
        turn = self.cases["turn"].iloc[rank] + side
        return int(self._in_turn[turn]) if 0 <= turn < len(self.cases) else None

    def next_undecided(self, decided: pd.Index, after: int) -> int | None:
        later = self._in_turn[self.cases["turn"].iloc[after] + 1 :]
        return next(map(int, later[~self._among(decided)[later]]), None)

    def against(self, decided: pd.Series) -> Confusion:
        """How the check's suspicions compare with the reviewers' decisions."""
        fraud, honest = (self._among(decided.index[decided == answer]) for answer in (True, False))
        return Confusion.of((self.cases["verdict"] == "suspected").to_numpy()[fraud | honest], fraud[fraud | honest])

    def sample(self, decided: pd.Series) -> Sample:
        return Sample.of(self._as_drawn, decided)


@lru_cache(4)
def queue_of(folder: Path) -> Queue:
    """A check by an earlier release has only its results."""
    if (folder / _FILE).exists():
        return Queue(pd.read_parquet(folder / _FILE))
    return Queue(_table(pd.read_parquet(folder / "results.parquet"), pd.DataFrame()))
