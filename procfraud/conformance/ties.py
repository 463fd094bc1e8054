"""Steps that share their time: whether the file's order of them is evidence, or is upside down."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from procfraud.conformance.aligner import Aligner
from procfraud.conformance.instants import Instants
from procfraud.errors import InputError
from procfraud.facts.step_words import payment_strength, sounds_like_approval
from procfraud.process.paths import SAME_INSTANT, TimedPath, TimedPaths, links_of
from procfraud.reading.event_log import EventLog
from procfraud.wording import joined

TIES = ("file", "any")

# The figures below are our own choices, made with the benchmarks' logs in view. No paper gives them.

# Two steps have a known order if they take it this surely, and this often, where their times differ.
_SURE, _FEWEST = 0.9, 5
# The file's order is arbitrary if this share of such pairs go against it. An order by name suits many pairs by chance,
# so it takes a lower share if one pair of steps is often against it.
_AGAINST, _AGAINST_WITH_ONE, _AGAINST_FOR_ONE = 0.1, 0.02, 0.3
# So many of the commonest paths with equal times are tried both ways round, to bound the work.
_MOST_TRIES = 48


def decide_ties(paths: TimedPaths, asked: str | None) -> tuple[bool, list[str]]:
    """Whether the order of steps with equal times is arbitrary, and a note that says which was taken."""
    if asked not in (None, "auto", *TIES):
        raise InputError(f"--ties takes {joined(TIES, 'or')}.")
    if not any(SAME_INSTANT in path.links for path in paths):
        return False, []
    instants = Instants.of(paths)
    if not (tied := instants.tied_pairs()):
        return False, []
    apart = instants.pairs_apart()
    known = [(a, b) for (a, b), n in apart.items() if n >= max(_FEWEST, _SURE * (n + apart[b, a]))]
    counts = [(tied[b, a], tied[a, b] + tied[b, a]) for a, b in known]
    against, total = sum(each for each, _ in counts), sum(each for _, each in counts)
    one_is_off = any(n >= max(_FEWEST, _AGAINST_FOR_ONE * of) for n, of in counts)
    arbitrary = against > (_AGAINST_WITH_ONE if one_is_off else _AGAINST) * total
    why = "the other times say nothing of it"
    if total:
        why = f"{'only ' * arbitrary}{total - against:,} of {total:,} such pairs have the order of other times"
    if asked in TIES:
        arbitrary, why = asked == "any", "you asked for it"
    taken, other = ("in their likeliest order", "file") if arbitrary else ("in the file's order", "any")
    return arbitrary, [
        f"Steps with equal times were taken {taken}, since {why}. For the other way, pass --ties {other}."
    ]


def fit_better_turned(paths: TimedPaths, aligner: Aligner) -> bool:
    """Whether most of the cases that it matters to fit the net better with the steps of each instant in reverse."""
    lead = 0
    for path, cases in _commonest_with_ties(paths):
        turned_round = [step for group in path.instants() for step in reversed(group)]
        one, other = (aligner.cost(steps, running=True) for steps in (path.steps, turned_round))
        if one is not None and other is not None:
            lead += cases * int(np.sign(one - other))
    return lead > 0


def pay_before_approving(paths: TimedPaths) -> bool:
    """Whether, by the steps' names, a payment mostly stands before an approval that has the same time."""
    lead = 0
    for path, cases in _commonest_with_ties(paths):
        for group in path.instants():
            pays, approves = (
                [at for at, step in enumerate(group) if is_one(step)] for is_one in (_pays, sounds_like_approval)
            )
            lead += cases * int(np.sign(approves[0] - pays[0])) if pays and approves else 0
    return lead > 0


def _commonest_with_ties(paths: TimedPaths) -> Iterator[tuple[TimedPath, int]]:
    return islice((each for each in paths.most_common() if SAME_INSTANT in each[0].links), _MOST_TRIES)


def _pays(step: str) -> bool:
    return payment_strength(step) > 1


def turned(log: EventLog) -> EventLog:
    instant = np.cumsum(links_of(log) != SAME_INSTANT)
    return log.reordered(np.lexsort((-np.arange(len(instant)), instant)))
