"""Discovering the net of an SOP from a log that may itself hold frauds."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from procfraud.execution import progress
from procfraud.limits import Limits
from procfraud.numeric.arrays import combine, totals
from procfraud.process.nets.mining import Miner
from procfraud.process.nets.net import Net, NetBuilder
from procfraud.process.nets.soundness import passable
from procfraud.process.nets.trees import Tree, to_net
from procfraud.wording import counted

# Unless a comment says otherwise, the figures below are our own choices, made with the benchmarks' logs in view.

# The most activities, and steps, that a miner is given. Its time grows steeply with them, so they bound it the same way
# on every machine.
_MOST_ACTIVITIES = {"inductive": 60, "heuristics": 60, "alpha": 25, "alpha+": 25}
_MOST_STEPS = 15_000
# A net with more states could not be compiled, and would be slow to align against.
_MOST_MARKINGS = Limits().markings
# An activity in fewer cases than this is no part of the procedure.
_RARE_ACTIVITY = 0.005
# A hand-over from one step to the next is rare below such a share of those steps. Cases with a rare one are not mined.
# The first share is used that leaves the main stream: so much of the cases.
_RARE_HANDOVER = (0.1, 0.05, 0.02, 0.01)
_MAIN_STREAM = 0.6
# The inductive miner's own filter, for logs that have no main stream. This is its customary setting.
_NOISE = 0.2

Variants = Counter[tuple[int, ...]]


def discover_net(paths: Counter[tuple[str, ...]], miner: Miner, meanwhile: Callable[[], object]) -> Net:
    """`meanwhile` is called whenever the miner's own process is at work."""
    progress.report("Discovering the SOP")
    activities = sorted({name for path in paths for name in path})
    code = {name: at for at, name in enumerate(activities)}
    variants = Counter({tuple(map(code.__getitem__, path)): count for path, count in paths.items() if path})
    cases: Counter[int] = Counter()
    for steps, count in variants.items():
        cases.update(dict.fromkeys(steps, count))
    ranked = sorted(cases, key=lambda activity: (-cases[activity], activity))
    usual = [each for each in ranked if cases[each] >= _RARE_ACTIVITY * variants.total()] or ranked
    size = min(len(usual), _MOST_ACTIVITIES[miner.name])
    while True:
        sample, filtered = _main_stream(_projected(variants, set(usual[:size])))
        answer = miner.mine(_most_frequent(sample), 0.0 if filtered else _NOISE, meanwhile)
        tree = _tree(answer["tree"], activities) if "tree" in answer else None
        if tree is None or tree.markings <= _MOST_MARKINGS:
            break
        size = size * 2 // 3
    name = f"The SOP that the {miner.name} miner found"
    net = passable(_net(name, answer, activities), miner.limits) if tree is None else to_net(name, tree)
    if size == len(usual):
        return net
    others = [activities[each] for each in sorted(ranked[size:])]
    note = (
        f"The discovered SOP orders the {size} most common of {counted(len(ranked), 'activity')}. "
        "The others are allowed anywhere."
    )
    return replace(net.allowing(others), notes=(*net.notes, note))


def _projected(variants: Variants, activities: set[int]) -> Variants:
    projected: Variants = Counter()
    for steps, count in variants.items():
        projected[tuple(filter(activities.__contains__, steps))] += count
    return projected


def _main_stream(variants: Variants) -> tuple[Variants, bool]:
    """The variants that have no rare hand-over from one step to the next, if they are most of the log."""
    lengths, cases = np.array([len(steps) + 1 for steps in variants]), np.array(list(variants.values()))
    step = np.fromiter(chain.from_iterable((*steps, -1) for steps in variants), np.int64) + 1
    before, weight = np.roll(step, 1), np.repeat(cases, lengths)
    handover, of_step = combine(before, step), totals(step, weight)
    share = totals(handover, weight)[handover] / np.minimum(of_step[before], of_step[step])
    rarest = np.minimum.reduceat(share, np.cumsum(lengths) - lengths)
    for rare in _RARE_HANDOVER:
        if cases[rarest >= rare].sum() >= _MAIN_STREAM * cases.sum():
            return Counter(dict(compress(variants.items(), rarest >= rare))), True
    return variants, False


def _most_frequent(variants: Variants) -> list[tuple[list[str], int]]:
    chosen, size = [], 0
    for steps in sorted(variants, key=lambda steps: (-variants[steps], hash(steps))):
        # Plain names, since the miners give meaning to some characters.
        chosen.append(([f"a{step:06}" for step in steps[:_MOST_STEPS]], variants[steps]))
        if (size := size + len(steps)) > _MOST_STEPS:
            break
    return chosen


def _label(code: str | None, activities: list[str]) -> str | None:
    return activities[int(code[1:])] if code and code[1:].isdigit() else None


def _tree(node: Any, activities: list[str]) -> Tree:
    if not isinstance(node, list):
        return Tree(label=_label(node, activities))
    return Tree(node[0], tuple(_tree(child, activities) for child in node[1]))


def _net(name: str, answer: dict[str, Any], activities: list[str]) -> Net:
    builder = NetBuilder()
    for _ in range(answer["places"]):
        builder.place()
    for label, takes, gives in answer["transitions"]:
        builder.step(_label(label, activities), takes, gives)
    return builder.build(name, answer["initial"], answer["final"])
