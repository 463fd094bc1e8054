"""Discovering the net of an SOP from a log that may itself hold frauds."""

import json
import subprocess
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from typing import Any

from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.execution.processes import run_module
from procfraud.limits import Limits
from procfraud.sop.nets.net import Net, NetBuilder
from procfraud.sop.nets.soundness import passable
from procfraud.sop.nets.trees import Tree, to_net
from procfraud.wording import counted, joined

MINERS = ("inductive", "heuristics", "alpha", "alpha+")

# The miners' time grows steeply with these, so they bound it the same way on every machine.
_MOST_ACTIVITIES = {"inductive": 60, "heuristics": 60, "alpha": 25, "alpha+": 25}
_MOST_STEPS = 15_000
# A net with more states could not be compiled, and would be slow to align against.
_MOST_MARKINGS = Limits().markings
# An activity in fewer cases than this is no part of the procedure.
_RARE_ACTIVITY = 0.005
# A hand-over is rare below such a share of its steps. The first share that keeps the main stream is used.
_RARE_HANDOVER = (0.1, 0.05, 0.02, 0.01)
_MAIN_STREAM = 0.6
# The inductive miner's own filter, for logs that have no main stream.
_NOISE = 0.2

Variants = Counter[tuple[int, ...]]


def discover_net(paths: Counter[tuple[str, ...]], miner: str, limits: Limits) -> Net:
    if miner not in MINERS:
        raise InputError(f"There is no miner '{miner}'. Choose {joined(MINERS, 'or')}.")
    progress.report("Discovering the SOP")
    activities = sorted({name for path in paths for name in path})
    code = {name: at for at, name in enumerate(activities)}
    variants = Counter({tuple(map(code.__getitem__, path)): count for path, count in paths.items() if path})
    cases: Counter[int] = Counter()
    for steps, count in variants.items():
        cases.update(dict.fromkeys(steps, count))
    ranked = sorted(cases, key=lambda activity: (-cases[activity], activity))
    usual = [each for each in ranked if cases[each] >= _RARE_ACTIVITY * variants.total()] or ranked
    size = min(len(usual), _MOST_ACTIVITIES[miner])
    while True:
        sample, filtered = _main_stream(_projected(variants, set(usual[:size])))
        answer = _mine(miner, _most_frequent(sample), 0.0 if filtered else _NOISE, limits)
        tree = _tree(answer["tree"], activities) if "tree" in answer else None
        if tree is None or tree.markings <= _MOST_MARKINGS:
            break
        size = size * 2 // 3
    name = f"The SOP that the {miner} miner found"
    net = passable(_net(name, answer, activities), limits) if tree is None else to_net(name, tree)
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
        projected[tuple(step for step in steps if step in activities)] += count
    return projected


def _main_stream(variants: Variants) -> tuple[Variants, bool]:
    """The variants that have no rare hand-over from one step to the next, if they are most of the log."""
    handovers: Counter[tuple[int, int]] = Counter()
    totals: Counter[int] = Counter()
    for steps, count in variants.items():
        for pair in pairwise((-1, *steps, -1)):
            handovers[pair] += count
            totals[pair[0]] += count
    share = {(a, b): count / min(totals[a], totals[b]) for (a, b), count in handovers.items()}
    rarest = {steps: min(share[pair] for pair in pairwise((-1, *steps, -1))) for steps in variants}
    for rare in _RARE_HANDOVER:
        kept = Counter({steps: count for steps, count in variants.items() if rarest[steps] >= rare})
        if kept.total() >= _MAIN_STREAM * variants.total():
            return kept, True
    return variants, False


def _most_frequent(variants: Variants) -> list[tuple[list[str], int]]:
    chosen, size = [], 0
    for steps in sorted(variants, key=lambda steps: (-variants[steps], hash(steps))):
        # Plain names, since the miners give meaning to some characters.
        chosen.append(([f"a{step:06}" for step in steps[:_MOST_STEPS]], variants[steps]))
        if (size := size + len(steps)) > _MOST_STEPS:
            break
    return chosen


def _mine(miner: str, variants: list[tuple[list[str], int]], noise: float, limits: Limits) -> dict[str, Any]:
    remedy = "Choose another miner with --miner, or supply an SOP with --sop."
    try:
        done = run_module(
            "procfraud.sop.nets.miners",
            {"miner": miner, "variants": variants, "noise": noise},
            {"PYTHONHASHSEED": "0", "PM4PY_ENABLE_INTERNAL_IMPORTS": "false"},
            capture_output=True,
            timeout=limits.discovery_seconds,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"The {miner} miner did not finish in {limits.discovery_seconds} seconds. {remedy} "
            f"To wait longer, pass --limit discovery-seconds={limits.discovery_seconds * 4}."
        ) from None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"The {miner} miner failed on this log ({cause}). {remedy}")
    return json.loads(done.stdout.splitlines()[-1])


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
