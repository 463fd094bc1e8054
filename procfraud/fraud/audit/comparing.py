"""An audit's matters against those of an earlier check."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from procfraud.decisions.changes import compared, left_behind, no_longer_found, read_otherwise, require_same_process
from procfraud.decisions.records import KeptCheck, Outline, Record
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.matters.matter import Matter


def outline_of(audit: Audit) -> Outline:
    """The commonest steps and vendors first."""
    account, steps, vendors = audit.survey.account, audit.survey.activities, audit.parties.vendors
    vendors = vendors[vendors > 0].sort_index().sort_values(ascending=False, kind="stable")
    by_step = {step: steps[step] / steps.total() for step in sorted(steps, key=lambda step: (-steps[step], step))}
    return Outline(account.is_ledger, dict(account.columns), by_step, (vendors / vendors.sum()).to_dict())


class Compared(NamedTuple):
    """`matters` have the new and grown ones first. `absent` are the decided ones that only the earlier check has."""

    matters: list[Matter]
    absent: list[Record]
    notes: list[str]


def since(earlier: KeptCheck, audit: Audit, matters: Sequence[Matter]) -> Compared:
    require_same_process(earlier, audit.survey.name, outline := outline_of(audit))
    changes = compared((each.record for each in matters), [*earlier.matters, *earlier.absent])
    marked = (replace(matter, since=change) for matter, change in zip(matters, changes, strict=True))
    notes = [*earlier.notes, *read_otherwise(earlier, outline), *no_longer_found(earlier, changes)]
    return Compared(sorted(marked, key=lambda each: each.since.turn), left_behind(earlier, changes), notes)
