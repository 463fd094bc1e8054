"""Copies of cases, each spoiled in one of the ways that real cases deviate."""

import numpy as np

from procfraud.fraud.unusual.traces import END, Traces
from procfraud.numeric.arrays import Ints

# A copy has at most so many steps repeated (one fewer dropped, added or moved), and they move at most so far. Our
# choice: small faults, like those that the benchmarks of process anomalies inject.
_LONGEST_BLOCK = 3
_FURTHEST_MOVE = 5


def corrupted(traces: Traces, sources: Ints, random: np.random.Generator) -> Traces:
    """A block of steps is skipped, repeated, or moved; or foreign steps are added; or attributes are changed."""
    real = np.flatnonzero(traces.steps[0] != END)
    # Foreign steps are drawn by activity, not by frequency: a rare one is the likelier intruder.
    chance = 1 / np.bincount(traces.steps[0, real])[traces.steps[0, real]]
    foreign = random.choice(real, (len(sources), 2), p=chance / chance.sum()).tolist()
    kinds = ["skip", "repeat", "early", "late", "add"] + ["change"] * (len(traces.steps) > 1)
    draws = random.random((len(sources), 4)).tolist()
    picked: list[int] = []
    lengths, changed = [], []
    for start, length, (which, a, b, c), extra in zip(
        traces.starts[sources].tolist(), traces.lengths[sources].tolist(), draws, foreign, strict=True
    ):
        steps = list(range(start, start + length - 1))
        kind = kinds[int(which * len(kinds))] if len(steps) > 1 else "add"
        if kind == "add":
            for step, where in zip(extra[: 1 + (a > 0.5)], (b, c), strict=False):
                steps.insert(int(where * (len(steps) + 1)), step)
        elif kind == "change":
            changed += [len(picked) + int(where * len(steps)) for where in (b, c)[: 1 + (a > 0.5)]]
        else:
            steps = _rearranged(steps, kind, a, b, c)
        picked += [*steps, start + length - 1]
        lengths.append(len(steps) + 1)
    copies = traces.steps[:, picked]
    if changed:
        rows = random.integers(1, len(copies), len(changed))
        sizes = traces.steps.max(axis=1)[rows]
        copies[rows, changed] = (copies[rows, changed] + random.integers(0, np.maximum(sizes - 1, 1))) % sizes + 1
    return Traces(copies, np.array(lengths))


def _rearranged(steps: list[int], kind: str, how_many: float, where: float, how_far: float) -> list[int]:
    if kind == "early":
        return _rearranged(steps[::-1], "late", how_many, where, how_far)[::-1]
    size = 1 + int(how_many * min(_LONGEST_BLOCK if kind == "repeat" else _LONGEST_BLOCK - 1, len(steps) - 1))
    start = int(where * (len(steps) - size + (kind != "late")))
    before, block, after = steps[:start], steps[start : start + size], steps[start + size :]
    if kind == "skip":
        return before + after
    if kind == "repeat":
        gap = int(how_far * (min(_FURTHEST_MOVE, len(after)) + 1))
        return before + block + after[:gap] + block + after[gap:]
    gap = 1 + int(how_far * min(_FURTHEST_MOVE, len(after)))
    return before + after[:gap] + block + after[gap:]
