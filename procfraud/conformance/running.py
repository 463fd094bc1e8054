"""When a log was taken, and which of its cases may still have been running then."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from procfraud.errors import InputError
from procfraud.numeric.arrays import Floats, Ints, Mask
from procfraud.reading.values.days import DAY
from procfraud.wording import joined

OPEN_CASES = ("auto", "none", "all")

# The figures below are our own choices, made with the benchmarks' logs in view. No paper gives them.

# A case may still be running if this share of the log's waits after its last step were no shorter than its silence.
_WAITED_LONGER = 0.01
_YEAR = 365 * DAY
# Stray dates, such as a mistyped year, do not count as the log's end. They are in at most this share of the cases, or
# this few. They follow a silence of at least so long. And in an equal time before that silence, so many times as many
# cases ended.
_STRAYS, _FEW_STRAYS, _SILENCE, _BUSIER = 0.005, 3, 14 * DAY, 30


@dataclass(frozen=True)
class Cutoff:
    """The end of a log, how long its cases do wait after each activity, and the activities that mostly end a case.

    A case is given by when it `ended`, and by its `last` step as a position among the `names`.
    """

    end: float
    patience: Mapping[str, float]
    endings: frozenset[str]

    @classmethod
    def of(cls, began: Floats, ended: Floats, sample: pd.DataFrame, paths: Mapping[tuple[str, ...], int]) -> "Cutoff":
        waits = sample.groupby("activity")["wait"].quantile(1 - _WAITED_LONGER, interpolation="higher")
        lead: Counter[str] = Counter()
        for path, cases in paths.items():
            for name in set(path):
                lead[name] += cases if name == path[-1] else -cases
        return cls(end_of_log(began, ended), waits.dropna().to_dict(), frozenset(+lead))

    def recent(self, names: Sequence[str], last: Ints, ended: Floats) -> Mask:
        """Cases whose silence at the end of the log is no longer than cases do wait after that step."""
        longest = max(self.patience.values(), default=0)
        return self.end - ended <= np.array([self.patience.get(name, longest) for name in names])[last]

    def running(self, names: Sequence[str], last: Ints, ended: Floats, open_cases: str) -> Mask:
        """As far as it can be told with no net: a recent case is running unless its last step is one of the endings."""
        require_known(open_cases)
        if open_cases != "auto":
            return np.full(len(last), open_cases == "all")
        return self.recent(names, last, ended) & np.array([name not in self.endings for name in names])[last]


def require_known(open_cases: str) -> None:
    if open_cases not in OPEN_CASES:
        raise InputError(f"--open-cases takes {joined(OPEN_CASES, 'or')}.")


def end_of_log(began: Floats, ended: Floats) -> float:
    """When the log was taken: its last time, passing over stray ones.

    Those lie far beyond the rest, or are a few that come after a long silence, before which the log was busy.
    """
    if not len(ended := np.sort(ended[~np.isnan(ended)])):
        return np.nan
    middle = np.quantile(ended, 0.5, method="lower")
    ended = ended[ended <= middle + max(10 * float(middle - np.nanquantile(began, 0.05)), _YEAR)]
    for strays in range(min(max(int(_STRAYS * len(ended)), _FEW_STRAYS), len(ended) - 1), 0, -1):
        last, silence = ended[-strays - 1], ended[-strays] - ended[-strays - 1]
        if silence >= _SILENCE and len(ended) - strays - np.searchsorted(ended, last - silence) >= _BUSIER * strays:
            return float(last)
    return float(ended[-1])


def start_of_log(began: Floats, ended: Floats) -> float:
    return -end_of_log(-ended, -began)
