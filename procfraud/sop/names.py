"""Matching the log's activity names with the SOP's, so that a difference in spelling is never reported as fraud."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from procfraud.errors import InputError
from procfraud.reading.log import EventLog
from procfraud.reading.table import step_name
from procfraud.sop.net import Net
from procfraud.wording import counted, joined, listed, nearest, quoted

_ALIKE = 0.85
_LEAST_SHARED = 0.25
_WITH_LIFECYCLE = re.compile(r"(.+?)\s*\+\s*(complete|start|schedule)", re.IGNORECASE)


def renamed(log: EventLog, names: Mapping[str, str]) -> EventLog:
    if not names.keys() & set(log.activities):
        return log
    activities, codes = np.unique(
        np.array([names.get(n, n) for n in log.activities], dtype=object), return_inverse=True
    )
    return replace(log, activities=activities.tolist(), activity=codes.astype(np.int32)[log.activity])


def reconcile(log: EventLog, net: Net, rename: Mapping[str, str]) -> tuple[EventLog, Net, list[str]]:
    """Names that differ only in case, accents and spacing are matched. Other near misses are refused."""
    rename = {step_name(old): step_name(new) for old, new in rename.items()}
    log, notes = renamed(log, rename), []
    net = _without_lifecycles(net, set(log.activities))
    steps, by_plain = set(net.steps), _by_plain_name(net)
    foreign = [name for name in log.activities if name not in steps and name not in rename.values()]
    if same := {name: by_plain[_plain(name)] for name in foreign if _plain(name) in by_plain}:
        pairs = joined((f"{quoted(name)} as {quoted(step)}" for name, step in same.items()), most=5)
        notes.append(f"The log and the SOP spell some steps differently. Read {pairs}.")
        log, foreign = renamed(log, same), [name for name in foreign if name not in same]
    unseen = [step for step in net.steps if step not in set(log.activities)]
    if near := _near_misses(foreign, unseen):
        pairs = joined((f"{quoted(name)} (the SOP has {quoted(step)})" for name, step in near.items()), most=8)
        name, step = next(iter(near.items()))
        raise InputError(
            f"{log.name} and {net.name} seem to spell steps differently: {pairs}. If they are the same step, pass "
            f"--rename {quoted(f'{name}={step}')}. If not, pass --rename {quoted(f'{name}={name}')}."
        )
    _require_overlap(log, net, foreign, unseen)
    if foreign:
        notes.append(f"Not in the SOP, and so counted as extra steps: {listed(foreign, most=6)}.")
    if unseen and foreign:
        notes.append(f"In the SOP but never in the log: {listed(unseen, most=6)}. To match names up, pass --rename.")
    return log, net, notes


def sop_names(net: Net, rename: Mapping[str, str]) -> Callable[[str], str]:
    """The SOP's name for an activity, where steps come one at a time."""
    steps, by_plain = set(net.steps), _by_plain_name(net)
    return lambda name: rename.get(name) or (name if name in steps else by_plain.get(_plain(name), name))


def _by_plain_name(net: Net) -> dict[str, str]:
    spellings = Counter(map(_plain, net.steps))
    return {_plain(step): step for step in net.steps if spellings[_plain(step)] == 1}


def _plain(name: str) -> str:
    return re.sub(r"[\s_.'’\u0300-\u036f]+|(?<=\w)-(?=\w)", "", unicodedata.normalize("NFKD", name.casefold()))


def _without_lifecycles(net: Net, activities: set[str]) -> Net:
    """ProM names a transition 'pay+complete'. Only completions are steps."""

    def bare(label: str) -> str | None:
        match = None if label in activities else _WITH_LIFECYCLE.fullmatch(label)
        return label if match is None else match[1] if match[2].lower() == "complete" else None

    return net.relabelled(bare)


def _near_misses(foreign: list[str], unseen: list[str]) -> dict[str, str]:
    by_plain = {_plain(step): step for step in unseen}
    close = {name: get_close_matches(_plain(name), by_plain, 1, _ALIKE) for name in foreign[:200]}
    return {
        name: by_plain[match[0]]
        for name, match in close.items()
        if match and re.findall(r"\d+", name) == re.findall(r"\d+", match[0])  # 'check 1' is no slip for 'check 2'.
    }


def _require_overlap(log: EventLog, net: Net, foreign: list[str], unseen: list[str]) -> None:
    known = np.array([name not in foreign for name in log.activities])[log.activity].mean()
    if known < 0.5 and 1 - len(unseen) / max(len(net.steps), 1) <= _LEAST_SHARED:
        hints = [
            f"{quoted(name)} is nearest to {quoted(near[0])}"
            for name in foreign[:50]
            if (near := nearest(name, unseen))
        ]
        raise InputError(
            f"{log.name} has only {len(net.steps) - len(unseen)} of the {counted(len(net.steps), 'step')} "
            f"in {net.name}. The log has {listed(foreign, most=6)}; the SOP has {listed(unseen, most=6)}"
            f"{''.join(f'; {hint}' for hint in hints[:4])}. "
            "Check that they belong together, choose the activity column with --activity, or pass --rename LOG=SOP."
        )
