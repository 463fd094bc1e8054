"""Warnings about a library: what is valid in it, but probably not meant."""

from datetime import date

from procfraud.fraud.patterns.library import Library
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
