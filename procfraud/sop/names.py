"""Matching the log's activity names with the SOP's, so that a difference in spelling is never reported as fraud."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from procfraud.errors import InputError
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import step_name
from procfraud.sop.nets.net import Net
from procfraud.wording import counted, joined, listed, nearest, quoted

_ALIKE = 0.85
_LEAST_SHARED = 0.25
_WITH_LIFECYCLE = re.compile(r"(.+?)\s*\+\s*(complete|start|schedule)", re.IGNORECASE)


def tidy_names(rename: Mapping[str, str]) -> dict[str, str]:
    return {step_name(old): step_name(new) for old, new in rename.items()}


def recoded(log: EventLog, rename: Mapping[str, str], activities: list[str]) -> EventLog:
    """With its activities renamed, and numbered as in the given list."""
    code = {name: at for at, name in enumerate(activities)}
    codes = np.array([code[rename.get(name, name)] for name in log.activities], dtype=np.int32)
    return (
        log
        if activities == log.activities and not rename
        else replace(log, activities=activities, activity=codes[log.activity])
    )


def reconcile(
    log: str, activities: Counter[str], net: Net, rename: Mapping[str, str]
) -> tuple[dict[str, str], Net, list[str]]:
    """All that has to be renamed in the log, the net to use, and notes.

    Names that differ only in case, accents and spacing are matched. Other near misses are refused.
    """
    given, notes = {name: rename.get(name, name) for name in sorted(activities)}, []
    net = _without_lifecycles(net, set(given.values()))
    names = dict(zip(given, map(sop_names(net, rename), given), strict=True))
    if same := {name: step for name, step in names.items() if step != given[name]}:
        pairs = joined((f"{quoted(name)} as {quoted(step)}" for name, step in same.items()), most=5)
        notes.append(f"The log and the SOP spell some steps differently. Read {pairs}.")
    steps, used = set(net.steps), set(names.values())
    foreign = [name for name, step in names.items() if step not in steps and step not in rename.values()]
    unseen = [step for step in net.steps if step not in used]
    if near := _near_misses(foreign, unseen):
        pairs = joined((f"{quoted(name)} (the SOP has {quoted(step)})" for name, step in near.items()), most=8)
        name, step = next(iter(near.items()))
        raise InputError(
            f"{log} and {net.name} seem to spell steps differently: {pairs}. If they are the same step, pass "
            f"--rename {quoted(f'{name}={step}')}. If not, pass --rename {quoted(f'{name}={name}')}."
        )
    if 2 * sum(activities[name] for name in foreign) > activities.total():
        _require_overlap(log, net, foreign, unseen)
    if foreign:
        notes.append(f"Not in the SOP, and so counted as extra steps: {listed(foreign, most=6)}.")
    if unseen and foreign:
        notes.append(f"In the SOP but never in the log: {listed(unseen, most=6)}. To match names up, pass --rename.")
    return {name: step for name, step in names.items() if step != name}, net, notes


def sop_names(net: Net, rename: Mapping[str, str]) -> Callable[[str], str]:
    """The SOP's name for an activity of a log."""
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


def _require_overlap(log: str, net: Net, foreign: list[str], unseen: list[str]) -> None:
    if 1 - len(unseen) / max(len(net.steps), 1) <= _LEAST_SHARED:
        hints = [
            f"{quoted(name)} is nearest to {quoted(near[0])}"
            for name in foreign[:50]
            if (near := nearest(name, unseen))
        ]
        raise InputError(
            f"{log} has only {len(net.steps) - len(unseen)} of the {counted(len(net.steps), 'step')} "
            f"in {net.name}. The log has {listed(foreign, most=6)}; the SOP has {listed(unseen, most=6)}"
            f"{''.join(f'; {hint}' for hint in hints[:4])}. "
            "Check that they belong together, choose the activity column with --activity, or pass --rename LOG=SOP."
        )
