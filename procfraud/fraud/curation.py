"""Changing a pattern library, and seeing what a change would do."""

import getpass
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from procfraud import documents
from procfraud.arrays import Mask
from procfraud.documents import DEFAULTS, Part
from procfraud.errors import InputError
from procfraud.evaluation import Confusion
from procfraud.files import write_text
from procfraud.fraud.attributes import COUNTED, YES_NO
from procfraud.fraud.library import Allowance, Library, Pattern
from procfraud.fraud.profile import PATTERNS
from procfraud.fraud.storing import entry_values
from procfraud.fraud.verdicts import Judgement
from procfraud.fraud.weights import Comparisons
from procfraud.sop.procedure import Sop
from procfraud.wording import did_you_mean, listed, quoted


def signed(model: type[Part], values: Mapping[str, Any], author: str | None) -> Part:
    """A new pattern or allow-list entry, with who made it and when."""
    return documents.checked(model, {**values, "author": author or _user(), "date": date.today()})


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        raise InputError("The system gives no user name. Pass --author NAME.") from None


def conditions_of(judgement: Judgement, case: int, innocent: bool = False) -> dict[str, Any]:
    """What a case shows, as the conditions of a pattern that it meets."""
    findings, values = judgement.evidence.findings, judgement.evidence.values
    topics = [
        findings.topics[findings.topic[row]]
        for row in findings.rows_of(case)
        if innocent or not judgement.matcher.excused[row]
    ]
    conditions: dict[str, Any] = {}
    for attribute in (*COUNTED, "control"):
        if own := [topic for topic in topics if topic.attribute == attribute]:
            kinds = {topic.kind for topic in own} - {"skip", "broken"}
            conditions[attribute] = {
                "steps": sorted({topic.step for topic in own}),
                "direction": kinds.pop() if len(kinds) == 1 else None,
                "times": len(own) if innocent else None,
            }
    if not innocent:
        conditions |= {name: True for name in YES_NO if values[name][case] == 1}
    if not conditions:
        name = quoted(judgement.evidence.log.cases[case])
        raise InputError(f"The case {name} shows nothing that a pattern could name. Choose a case with findings.")
    return conditions


def new_library(name: str) -> str:
    """The text of the default library, under another name."""
    text = documents.read_text(DEFAULTS / PATTERNS).partition("\n")[2]
    return text.replace("name: default", documents.to_yaml({"name": name}).strip(), 1)


@contextmanager
def _changing(path: Path, create: bool = False) -> Iterator[tuple[Library, Any]]:
    new = create and not path.exists()
    if new:
        write_text(path, new_library(path.stem))
    try:
        with documents.editing(path, Library) as (library, values):
            yield library, values
            values["revision"] = library.revision + 1
    except InputError:
        if new:
            path.unlink()
        raise


def add(path: Path, entry: Pattern | Allowance) -> None:
    """A library that does not exist yet starts as a copy of the default one."""
    key = "patterns" if isinstance(entry, Pattern) else "allow"
    with _changing(path, create=True) as (library, values):
        if isinstance(entry, Pattern) and entry.name in {pattern.name for pattern in library.patterns}:
            raise InputError(f"{path} already has a pattern named {quoted(entry.name)}. Choose another name.")
        values[key] = values.get(key) or []
        values[key].append(entry_values(entry))


def amend(path: Path, old: Pattern | Allowance, changed: Pattern | Allowance) -> None:
    kind = "patterns" if isinstance(old, Pattern) else "allow"
    with _changing(path) as (library, values):
        if old not in getattr(library, kind):
            raise InputError("Someone has changed this entry since you opened it. Look at it, and try again.")
        entry, new = values[kind][getattr(library, kind).index(old)], entry_values(changed)
        for key in [key for key in entry if key not in new]:
            del entry[key]
        entry.update(new)


def retire(path: Path, name: str, note: str | None = None) -> None:
    """The pattern stays in the file, so that earlier results can still be understood."""
    with _changing(path) as (library, values):
        pattern = library.patterns[position := position_of(library, name)]
        if pattern.retired:
            raise InputError(f"The pattern {quoted(name)} was already retired on {pattern.retired}.")
        values["patterns"][position]["retired"] = date.today()
        if note:
            values["patterns"][position]["note"] = f"{pattern.note or ''} Retired: {note}".strip()


def reweigh(path: Path, table: Comparisons) -> None:
    with documents.editing(path, Comparisons) as (old, values):
        for one, row in old.comparisons.items():
            for other in row.keys() - {one}:
                values["comparisons"][one][other] = table.points(one, other)


def position_of(library: Library, name: str) -> int:
    names = [pattern.name for pattern in library.patterns]
    if name not in names:
        raise InputError(
            f"The library has no pattern {quoted(name)}.{did_you_mean(name, names) or f' It has {listed(names)}.'}"
        )
    return names.index(name)


def doubts(library: Library, sop: Sop | None, today: date) -> list[str]:
    """What is valid in a library, but probably not meant."""
    found = [
        f"The allow-list entry {quoted(e.reason)} expired on {e.expires}." for e in library.allow if e.expires < today
    ]
    seen: dict[tuple[bool, str], str] = {}
    for pattern in (pattern for pattern in library.patterns if not pattern.retired):
        if lacking := [key for key in ("author", "date", "note") if not getattr(pattern, key)]:
            found.append(f"The pattern {quoted(pattern.name)} has no {' or '.join(lacking)}.")
        if (twin := seen.setdefault((pattern.innocent, pattern.in_words()), pattern.name)) != pattern.name:
            found.append(f"The patterns {listed([twin, pattern.name])} ask for the same.")
    if not library.fraud_patterns:
        found.append("The library has no fraud pattern in use, so no case can be suspected.")
    return found + (strangers(library, sop) if sop else [])


def strangers(library: Library, sop: Sop, activities: list[str] | None = None) -> list[str]:
    """Names in the library that neither the SOP nor the log has. A condition on one can never be met."""
    steps, controls = [*sop.net.steps, *(activities or ())], [control.title for control in sop.rules.controls]
    entries = [(p.name, p) for p in library.patterns if not p.retired] + [(a.reason, a) for a in library.allow]
    return [
        f"The library's entry {quoted(title)} names {quoted(name)}, which the SOP does not have."
        f"{did_you_mean(name, known)}"
        for title, entry in entries
        for condition in entry.counts
        for known in [controls if condition is entry.control else steps]
        for name in condition.steps
        if name not in known
    ]


@dataclass(frozen=True)
class Trial:
    """One entry's part in a check. `hits` are the cases that it matches, or whose findings it excuses.

    `changed` are the cases whose suspicion would be different without it. The rest needs labels.
    """

    name: str
    innocent: bool
    hits: int
    changed: list[str]
    frauds: int | None
    honest: int | None
    without: Confusion | None


@dataclass(frozen=True)
class Backtest:
    cases: int
    suspected: int
    confusion: Confusion | None
    trials: list[Trial]


def backtest(
    judgement: Judgement, labels: tuple[Mask, Mask] | None, only: Sequence[Pattern | Allowance] | None = None
) -> Backtest:
    """`labels` are the frauds and the honest cases."""
    library, evidence = judgement.profile.library, judgement.evidence

    def confusion(suspected: Mask) -> Confusion | None:
        return (
            None if labels is None else Confusion.of(suspected[labels[0] | labels[1]], labels[0][labels[0] | labels[1]])
        )

    trials = []
    for entry in [*library.fraud_patterns, *judgement.excuses.entries] if only is None else only:
        rest = {key: tuple(each for each in getattr(library, key) if each != entry) for key in ("patterns", "allow")}
        without = replace(judgement, profile=judgement.profile.with_library(library.model_copy(update=rest))).suspected
        if isinstance(entry, Pattern) and not entry.innocent:
            hits = (judgement.matcher.similarity(entry) >= library.threshold) & (judgement.excuses.of_case < 0)
        else:
            own = [index for index, each in enumerate(judgement.excuses.entries) if each == entry]
            hits = evidence.findings.per_case(np.isin(judgement.excuses.of_finding, own)) > 0
        frauds, honest = (int((hits & each).sum()) for each in labels) if labels else (None, None)
        changed = [evidence.log.cases[case] for case in np.flatnonzero(without != judgement.suspected)]
        name, innocent = (entry.name, entry.innocent) if isinstance(entry, Pattern) else (entry.reason, True)
        trials.append(Trial(name, innocent, int(hits.sum()), changed, frauds, honest, confusion(without)))
    return Backtest(len(evidence.log), int(judgement.suspected.sum()), confusion(judgement.suspected), trials)
