"""Steps that no person weighed one by one: those of system users, and those done in batches.

They are told by behaviour alone, since a name such as batch_01 proves nothing. Such a name only keeps an account from
being held against people as their peer.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from procfraud.numeric.arrays import Floats, Hashes, Ints, Mask, mixed
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import hashes
from procfraud.reading.values.days import DAY, at_midnight

# A batch is one user's step in so many cases within a minute, and so many times as many as that day's pace gives.
_BATCH, _BURST, _WORKING_MINUTES = 3, 5, 480
# A user's way of doing a step is judged from so many steps, and a sign has to show in this share of them.
_FEWEST_STEPS, _MOSTLY = 20, 0.8
# Signs of a system: large batches; an answer within seconds; the same ten minutes of the day, on many days.
_LARGE_BATCH, _INSTANT, _SLOT, _FEWEST_DAYS = 10, 2, 600, 10
# Or work round the clock: in nearly every hour, at weekends, and at this share of its pace while the others rest.
_MOST_HOURS, _AT_WEEKENDS, _PACE = 20, 0.1, 0.25
# The others rest in an hour that has less than this share of their work. It takes so many such hours to tell.
_RESTING, _NIGHT = 0.01, 6
_TECHNICAL = re.compile(
    r"(?<![a-z])(?:batch|system|sys|robot|bot|rpa|auto|automat\w*|job|cron|daemon|interface|workflow|wf|svc|edi|api|rfc)"
    r"(?:user)?(?![a-z ])"
)


def is_technical(name: str) -> bool:
    """Whether a user's name is that of an account for programs.

    >>> [is_technical(name) for name in ("WF-BATCH", "svc_payments", "Job Abbott", "Ann Batchelor")]
    [True, True, False, False]
    """
    return bool(_TECHNICAL.search(name.casefold())) and not re.fullmatch(r"[^\W\d_]+ (?:bot|job|edi)", name.casefold())


@dataclass(frozen=True)
class Systems:
    """`users` are caseless. `routines` are the steps that a system does under a name that people use too, or none."""

    users: frozenset[str] = frozenset()
    routines: Hashes = field(default_factory=lambda: np.zeros(0, dtype=np.uint64))
    batches: Hashes = field(default_factory=lambda: np.zeros(0, dtype=np.uint64))

    @classmethod
    def named(cls, users: Iterable[str]) -> "Systems":
        return cls(frozenset(user.casefold() for user in users))

    def did(self, log: EventLog, steps: Ints) -> Mask:
        who = log.resource.take(steps).to_arrow().to_pandas() if log.resource else [None] * len(steps)
        names = pd.array(log.activities, "str").take(log.activity[steps])
        return self.did_in(pd.DataFrame({"activity": names, "who": who, "local_ended": log.local_time[steps]}))

    def did_in(self, sample: pd.DataFrame) -> Mask:
        who, names = pd.factorize(sample["who"])
        by_system = np.array([*(name.casefold() in self.users for name in names), False])[who]
        routine = _routines(sample)
        minute = _within(routine, sample["local_ended"].to_numpy(), 60)
        return by_system | pd.Index(routine).isin(self.routines) | pd.Index(minute).isin(self.batches)


def _routines(sample: pd.DataFrame) -> Hashes:
    """One key for each activity and user."""
    coded = (pd.factorize(sample[name]) for name in ("activity", "who"))
    return mixed(*(np.append(hashes(list(names)), np.uint64(0))[codes] for codes, names in coded))


def _within(keys: Hashes, local: Floats, seconds: float) -> Hashes:
    return mixed(keys, np.floor(np.nan_to_num(local) / seconds).astype(np.int64))


def _sizes(keys: Hashes) -> Ints:
    codes = pd.factorize(keys)[0]
    return np.bincount(codes)[codes]


def recognise(sample: pd.DataFrame, resolution: int, known: Iterable[str]) -> tuple[Systems, list[str], list[str]]:
    """From a sample of steps. Also the system users that it found, and the activities that are mostly automatic."""
    sample = sample[~at_midnight(sample["local_ended"].to_numpy())] if resolution <= 60 else sample[:0]
    if not len(sample):
        return Systems.named(known), [], []
    routine, local = _routines(sample), sample["local_ended"].to_numpy()
    minute = _within(routine, local, 60)
    # A step that a case repeats at once makes no batch.
    size = _sizes(minute) // _sizes(mixed(minute, sample["case"].to_numpy()))
    in_batch = (size >= _BATCH) & (size >= _BURST * _sizes(_within(routine, local, DAY)) / _WORKING_MINUTES)
    wait, code = (sample["ended"] - sample["began"]).to_numpy(), pd.factorize(routine)[0]
    steps, days = _sizes(routine), np.bincount(code, 1 / _sizes(_within(routine, local, DAY)))[code]
    signs = (
        in_batch & (size >= _LARGE_BATCH),
        (wait <= _INSTANT) & (resolution == 1) & ~sample["from_start"].to_numpy(),
        (_sizes(_within(routine, local % DAY, _SLOT)) >= 0.3 * steps) & (days >= _FEWEST_DAYS) & ~np.isnan(wait),
    )
    automatic, judged = np.zeros(len(sample), dtype=bool), steps >= _FEWEST_STEPS
    for sign in signs:
        share = np.bincount(code, sign)[code] / steps
        # What every step of a log shows is the log's way with time, and no sign.
        if (judged & (share < 0.5) & ~np.isnan(wait)).any():
            automatic |= judged & (share >= _MOSTLY) & sign
    shares = pd.Series(automatic).groupby(sample["who"].array).mean()
    users = sorted({*shares.index[shares >= 0.5], *_round_the_clock(sample["who"], local)})
    found = Systems(Systems.named([*known, *users]).users, np.unique(routine[automatic]), np.unique(minute[in_batch]))
    mostly = pd.Series(found.did_in(sample)).groupby(sample["activity"].array).mean()
    return found, users, sorted(mostly.index[mostly >= 0.5])


def _round_the_clock(who: pd.Series, local: Floats) -> list[str]:
    user, names = pd.factorize(who)
    hours = np.bincount((user + 1) * 24 + (local % DAY // 3_600).astype(int), minlength=24 * (len(names) + 1))
    hours = hours.reshape(-1, 24)[1:]
    if (judged := hours.sum(axis=1) >= 2 * _FEWEST_STEPS).sum() < 2:
        return []
    shares = hours[judged] / hours[judged].sum(axis=1, keepdims=True)
    if (rest := np.quantile(shares, 0.5, axis=0, method="lower") < _RESTING).sum() < _NIGHT:
        return []
    weekend = np.bincount(user + 1, (local // DAY + 3) % 7 >= 5)[1:][judged] / hours[judged].sum(axis=1)
    always = (shares[:, rest].sum(axis=1) >= _PACE * rest.mean()) & ((shares > 0).sum(axis=1) >= _MOST_HOURS)
    return list(names[judged][always & (weekend >= _AT_WEEKENDS)])
