"""Matching the log's activity names with the SOP's, so that a difference in spelling is never reported as fraud."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from procfraud.errors import InputError
from procfraud.process.nets.net import Net
from procfraud.reading import roles
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import step_name
from procfraud.sop.procedure import Sop
from procfraud.wording import counted, did_you_mean, is_slip, joined, listed, nearest, quoted

# From this similarity (difflib's ratio), two names may be one step, and the user is asked. Our choice: it allows for a
# wrong letter in a name of seven.
_ALIKE = 0.85
# A log and a net do not belong together if most of the log's steps are foreign to the net, and the log has at most this
# share of the net's steps. Our choice: low, so that a log of a process's first stage still passes.
_LEAST_SHARED = 0.25
# Bounds on work: so many foreign names are searched for near misses, and so many for hints in an error.
_MOST_COMPARED, _MOST_HINTED = 200, 50
_WITH_LIFECYCLE = re.compile(r"(.+?)\s*\+\s*(complete|start|schedule)", re.IGNORECASE)


def tidy_names(rename: Mapping[str, str]) -> dict[str, str]:
    return {step_name(old): step_name(new) for old, new in rename.items()}


def recoded(log: EventLog, rename: Mapping[str, str], activities: list[str]) -> EventLog:
    """The log with its activities renamed, and numbered as in the given list."""
    code = {name: at for at, name in enumerate(activities)}
    codes = np.array([code[rename.get(name, name)] for name in log.activities], dtype=np.int32)
    return (
        log
        if activities == log.activities and not rename
        else replace(log, activities=activities, activity=codes[log.activity])
    )


def reconcile(
    log: str, activities: Counter[str], sop: Sop, rename: Mapping[str, str]
) -> tuple[dict[str, str], Sop, list[str]]:
    """All that has to be renamed in the log, the SOP to use, and notes.

    Names that differ only in case, accents and spacing are matched. Other near misses are refused.
    """
    given, notes = {name: rename.get(name, name) for name in sorted(activities)}, []
    sop = replace(sop, net=sop.net and _without_lifecycles(sop.net, set(given.values())))
    names = dict(zip(given, map(sop_names(sop, rename), given), strict=True))
    if same := {name: step for name, step in names.items() if step != given[name]}:
        pairs = joined((f"{quoted(name)} as {quoted(step)}" for name, step in same.items()), most=5)
        notes.append(f"The log and the SOP spell some steps differently. Read {pairs}.")
    steps, used = set(sop.steps), set(names.values())
    foreign = [name for name, step in names.items() if step not in steps and step not in rename.values()]
    unseen = [step for step in sop.steps if step not in used and (sop.net or step not in sop.expected_steps)]
    notes += (
        _beside_net(log, activities, sop.net, foreign, unseen)
        if sop.net
        else _beside_controls(log, sop, foreign, unseen)
    )
    # A standard with `since` may have been learned from another log, so it is not refused.
    for step in sorted(sop.rules.standards.time.keys() - steps - used):
        if slips := [name for name in sorted(used) if is_slip(_plain(step), _plain(name))]:
            notes.append(f"The standard for {quoted(step)} applies to no step. Did you mean {quoted(slips[0])}?")
    return {name: step for name, step in names.items() if step != name}, sop, notes


def _beside_controls(log: str, sop: Sop, foreign: list[str], unseen: list[str]) -> Iterator[str]:
    """Notes on steps that the log lacks, for an SOP with no net. A step may be rare, so only a typo is refused."""
    for place, step in sop.named_steps():
        if step in unseen and (slips := [name for name in foreign if is_slip(_plain(step), _plain(name))]):
            problem = f"{quoted(step)} is not a step of {log}. Did you mean {quoted(slips[0])}?"
            raise sop.error(place, f"{problem} If they do differ, pass --rename {quoted(f'{slips[0]}={slips[0]}')}.")
    for step in unseen:
        yield f"The SOP names {quoted(step)}, which is never in the log.{did_you_mean(step, foreign)}"


def _beside_net(log: str, activities: Counter[str], net: Net, foreign: list[str], unseen: list[str]) -> Iterator[str]:
    """Notes on the log's steps that are `foreign` to the net, and the net's that are `unseen` in the log."""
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
        yield f"Not in the SOP, and so counted as extra steps: {listed(foreign, most=6)}."
    if unseen and foreign:
        yield f"In the SOP but never in the log: {listed(unseen, most=6)}. To match names up, pass --rename."


def sop_names(sop: Sop, rename: Mapping[str, str]) -> Callable[[str], str]:
    """The SOP's name for an activity of a log."""
    steps, spellings = set(sop.steps), Counter(map(_plain, sop.steps))
    by_plain = {_plain(step): step for step in steps if spellings[_plain(step)] == 1}
    return lambda name: rename.get(name) or (name if name in steps else by_plain.get(_plain(name), name))


def require_columns(log: str, columns: Collection[str], sop: Sop) -> Iterator[str]:
    """Refuses a control's column that is a slip for one of the log's. Yields hints on others that the log lacks."""
    for at, control in enumerate(sop.rules.controls):
        for name, _ in control.columns:
            if roles.role_named(name) or roles.find_column(columns, name):
                continue
            if slips := [each for each in columns if is_slip(_plain(name), _plain(each.removeprefix("case:")))]:
                raise sop.error(
                    ("controls", at), f"{log} has no column {quoted(name)}. Did you mean {quoted(slips[0])}?"
                )
            if hint := did_you_mean(name, columns):
                yield f"The log has no column {quoted(name)}.{hint}"


def _plain(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    return re.sub(r"[\s_.'’\u0300-\u036f]+|(?<=\w)-(?=\w)", "", unicodedata.normalize("NFKD", name.casefold()))


def _without_lifecycles(net: Net, activities: set[str]) -> Net:
    """ProM names a transition 'pay+complete'. Only completions are steps."""

    def bare(label: str) -> str | None:
        match = None if label in activities else _WITH_LIFECYCLE.fullmatch(label)
        return label if match is None else match[1] if match[2].lower() == "complete" else None

    return net.relabelled(bare)


def _near_misses(foreign: list[str], unseen: list[str]) -> dict[str, str]:
    by_plain = {_plain(step): step for step in unseen}
    close = {name: get_close_matches(_plain(name), by_plain, 1, _ALIKE) for name in foreign[:_MOST_COMPARED]}
    return {
        name: by_plain[match[0]]
        for name, match in close.items()
        if match and re.findall(r"\d+", name) == re.findall(r"\d+", match[0])  # 'check 1' is no slip for 'check 2'.
    }


def _require_overlap(log: str, net: Net, foreign: list[str], unseen: list[str]) -> None:
    if 1 - len(unseen) / max(len(net.steps), 1) <= _LEAST_SHARED:
        hints = [
            f"{quoted(name)} is nearest to {quoted(near[0])}"
            for name in foreign[:_MOST_HINTED]
            if (near := nearest(name, unseen))
        ]
        raise InputError(
            f"{log} has only {len(net.steps) - len(unseen)} of the {counted(len(net.steps), 'step')} "
            f"in {net.name}. The log has {listed(foreign, most=6)}; the SOP has {listed(unseen, most=6)}"
            f"{''.join(f'; {hint}' for hint in hints[:4])}. "
            "Check that they belong together, choose the activity column with --activity, or pass --rename LOG=SOP."
        )
