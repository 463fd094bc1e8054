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
from procfraud.reading.values.days import DAY, at_midnight, at_weekend

# These numbers are our choices, made with the benchmarks' real logs in view. A rushed step of a system is excused, so
# each asks for more than a busy person does by chance.

# A batch is one user doing a step in so many cases within a minute, at so many times their pace on that day.
_BATCH, _BURST = 3, 5
# The minutes of an eight-hour day, over which that pace is taken.
_WORKING_MINUTES = 480
# A routine is one user's way of doing one step. It is judged from so many steps, and a user's hours from twice as many.
_FEWEST_STEPS = 20
# A routine is a system's if this share of its steps shows one of the three signs that follow.
_NEARLY_ALL = 0.8
# First sign: batches of at least so many cases.
_LARGE_BATCH = 10
# Second sign: the step follows the one before within so many seconds, too soon for a person to have read anything.
_INSTANT = 2
# Third sign: a schedule. A slot of the day, of so many seconds, holds this share of a routine that runs on many days.
_SLOT, _IN_ONE_SLOT, _FEWEST_DAYS = 600, 0.3, 10
# What "most" means: a user is a system, and an activity is automatic, if this share of its steps is.
MOST = 0.5
# An hour of the day is one of rest if the median user does less than this share of their work in it.
_RESTING = 0.01
# With fewer hours of rest than this, everyone works in shifts, and working at night is no sign.
_NIGHT = 6
# A system works round the clock: in so many of the 24 hours, with this share of its steps at weekends, and in the
# hours of rest at this share of its average pace.
_MOST_HOURS, _AT_WEEKENDS, _PACE = 20, 0.1, 0.25
# Words that are common in the names of accounts for programs. Our own list.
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
    """What tells the automatic steps of a log.

    `users` are systems, in lower case. `routines` are the keys of an activity and a user, where a system works under a
    name that people use too, or under none. `batches` are the keys of such a pair and a minute.
    """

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
    """One key for each of the `keys` and each stretch of so many seconds."""
    return mixed(keys, np.floor(np.nan_to_num(local) / seconds).astype(np.int64))


def _sizes(keys: Hashes) -> Ints:
    """For each key, how often it occurs."""
    codes = pd.factorize(keys)[0]
    return np.bincount(codes)[codes]


def recognise(sample: pd.DataFrame, resolution: int, known: Iterable[str]) -> tuple[Systems, list[str], list[str]]:
    """The systems in a sample of steps, the users among them that it found, and the mostly automatic activities."""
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
        (_sizes(_within(routine, local % DAY, _SLOT)) >= _IN_ONE_SLOT * steps)
        & (days >= _FEWEST_DAYS)
        & ~np.isnan(wait),
    )
    automatic, judged = np.zeros(len(sample), dtype=bool), steps >= _FEWEST_STEPS
    for sign in signs:
        share = np.bincount(code, sign)[code] / steps
        # What every step of a log shows is the log's way with time, and no sign.
        if (judged & (share < MOST) & ~np.isnan(wait)).any():
            automatic |= judged & (share >= _NEARLY_ALL) & sign
    shares = pd.Series(automatic).groupby(sample["who"].array).mean()
    users = sorted({*shares.index[shares >= MOST], *_round_the_clock(sample["who"], local)})
    found = Systems(Systems.named([*known, *users]).users, np.unique(routine[automatic]), np.unique(minute[in_batch]))
    mostly = pd.Series(found.did_in(sample)).groupby(sample["activity"].array).mean()
    return found, users, sorted(mostly.index[mostly >= MOST])


def _round_the_clock(who: pd.Series, local: Floats) -> list[str]:
    """The users who work at night and at weekends, while the others rest."""
    user, names = pd.factorize(who)
    hours = np.bincount((user + 1) * 24 + (local % DAY // 3_600).astype(int), minlength=24 * (len(names) + 1))
    hours = hours.reshape(-1, 24)[1:]
    if (judged := hours.sum(axis=1) >= 2 * _FEWEST_STEPS).sum() < 2:
        return []
    shares = hours[judged] / hours[judged].sum(axis=1, keepdims=True)
    if (rest := np.quantile(shares, 0.5, axis=0, method="lower") < _RESTING).sum() < _NIGHT:
        return []
    weekend = np.bincount(user + 1, at_weekend(local))[1:][judged] / hours[judged].sum(axis=1)
    always = (shares[:, rest].sum(axis=1) >= _PACE * rest.mean()) & ((shares > 0).sum(axis=1) >= _MOST_HOURS)
    return list(names[judged][always & (weekend >= _AT_WEEKENDS)])
