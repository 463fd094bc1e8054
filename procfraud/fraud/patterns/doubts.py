"""Warnings about a library: what is valid in it, but probably not meant."""

from datetime import date

from procfraud.facts.identity import goes_by_place
from procfraud.fraud.evidence.collecting import control_topic
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.patterns.library import SHIPPED_AUTHOR, Allowance, BrokenControl, Condition, Library, Pattern
from procfraud.reading.event_log import RowAccount
from procfraud.sop.procedure import Sop
from procfraud.wording import did_you_mean, listed, quoted


def doubts(library: Library, sop: Sop | None, today: date) -> list[str]:
    """What is valid in a library, but probably not meant."""
    found = [
        f"The allow-list entry {quoted(e.reason)} expired on {e.expires}." for e in library.allow if e.expires < today
    ]
    seen: dict[tuple[bool, str], str] = {}
    for pattern in (pattern for pattern in library.patterns if not pattern.retired):
        if lacking := [key for key in ("author", "date", "note") if not getattr(pattern, key)]:
            found.append(f"The pattern {quoted(pattern.name)} has no {' or '.join(lacking)}.")
        if (twin := seen.setdefault((pattern.innocent, pattern.meaning), pattern.name)) != pattern.name:
            found.append(f"The patterns {listed([twin, pattern.name])} ask for the same.")
    if not library.fraud_patterns:
        found.append("The library has no fraud pattern in use, so no case can be suspected.")
    return found + ([*sop.notes, *never_matching(library, sop)] if sop else [])


def never_matching(library: Library, sop: Sop, activities: list[str] | None = None) -> list[str]:
    """Warnings of the conditions that no case can meet under this SOP. `activities` are the log's, if there is one."""
    return [
        f"The library's entry {quoted(title)} {why}"
        for title, entry in _in_use(library)
        if not entry.document
        for condition in entry.counts
        for why in _strangers(condition, sop, activities) or _out_of_reach(entry, condition, sop)
    ]


def by_line_numbers(library: Library, account: RowAccount) -> list[str]:
    """Warnings of the entries that name a row of this ledger by its line, and so excuse nothing."""
    return [
        f"The library's entry {quoted(title)} names {listed(names, most=3)}, which is a line number. "
        "In another file that is another payment, so it excuses nothing. "
        "Make the entry again with --log, so that it names the document."
        for title, entry in _in_use(library)
        if (names := [name for name in entry.case if goes_by_place(account, name)])
    ]


def _in_use(library: Library) -> list[tuple[str, Pattern | Allowance]]:
    return [*((p.name, p) for p in library.patterns if not p.retired), *((a.reason, a) for a in library.allow)]


def _strangers(condition: Condition, sop: Sop, activities: list[str] | None) -> list[str]:
    known, what = [*sop.steps, *(activities or ())], "which the SOP does not have"
    if isinstance(condition, BrokenControl):
        known = [*sop.controls, *sop.idle, *(control.kind for control in sop.rules.controls), *_built_in_names(sop)]
        what = "which is no control of the SOP, nor the kind of one"
    elif sop.net is None and activities is None and condition.attribute == "throughput":
        return []  # Any step of a log can have a standard time.
    strange = [name for name in condition.steps if name not in known]
    return [f"names {quoted(name)}, {what}, and can never match it.{did_you_mean(name, known)}" for name in strange]


def _built_in_names(sop: Sop) -> set[str]:
    """Whether these run depends on the log at hand."""
    return {name for control in sop.on_offer for name in (control.title, control.kind)}


def _out_of_reach(entry: Pattern | Allowance, condition: Condition, sop: Sop) -> list[str]:
    """The shipped patterns are for any SOP, and so no slip of the user's."""
    if condition.level == "none" or entry.author == SHIPPED_AUTHOR or _can_be_met(entry, condition, sop):
        return []
    return [f"can never match: under this SOP, no case {condition.in_words()}."]


def _can_be_met(entry: Pattern | Allowance, condition: Condition, sop: Sop) -> bool:
    if isinstance(condition, BrokenControl):
        if not {*_built_in_names(sop), *sop.idle}.isdisjoint(condition.steps):
            return True
        needed = condition.times if isinstance(entry, Pattern) and not entry.innocent else None
        return sum(condition.covers(control_topic(sop.controls, title)) for title in sop.controls) >= (needed or 1)
    if condition.attribute == "payment":
        return sop.net is not None or any(control.payment_fault for control in sop.rules.controls)
    rated = (Topic(kind, step) for each in sop.rules.controls for kind, steps in each.rated.items() for step in steps)
    if condition.attribute == "throughput" or any(map(condition.covers, rated)):
        return True
    if sop.net is None:
        return False
    bound = set(condition.steps) - sop.net.free_steps
    return not condition.steps or bool(bound.intersection(sop.net.steps) if condition.attribute == "skip" else bound)
