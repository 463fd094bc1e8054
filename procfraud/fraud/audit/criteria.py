"""The audit's criteria: what every case is measured against, as the survey of the whole log settles it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from procfraud.conformance.cases import end_of_log, patience_after, usual_endings
from procfraud.fraud.audit.survey import Survey
from procfraud.fraud.unusual.traces import RESOURCE, Categories
from procfraud.numeric.arrays import Mask
from procfraud.reading.event_log import EventLog
from procfraud.reading.options import ReadOptions
from procfraud.sop import standards
from procfraud.sop.controls.context import Context
from procfraud.sop.names import recoded, reconcile, require_columns, tidy_names
from procfraud.sop.nets.discovery import discover_net
from procfraud.sop.procedure import Sop, SopFile
from procfraud.sop.standards import Standards
from procfraud.sop.timing import StepTimes

_MOST_LEARNED_FROM, _MOST_GROUPED_BY = 5, 30


@dataclass(frozen=True)
class Criteria:
    """`sop` carries the standards to apply, and `written` those that the experts wrote.

    `categories` are the attributes that unusualness is learned from, and `groupings` those that hotspots may be.
    """

    sop: Sop
    written: Standards
    rename: Mapping[str, str]
    activities: list[str]
    resolution: int
    throughput_checked: bool
    end: float
    patience: Mapping[str, float]
    endings: frozenset[str]
    supplied: frozenset[str]
    categories: Categories
    groupings: frozenset[str]

    def context(self, log: EventLog, running: Mask) -> Context:
        """What the controls see of a part of the log."""
        return self.sop.context(log, running, np.full(len(log), self.end), dict.fromkeys(self.supplied, True))

    def prepared(self, log: EventLog) -> EventLog:
        """A part of the log under the SOP's names, and without the attributes that nothing will look at."""
        log = recoded(log, self.rename, self.activities)
        steps = {
            name: each
            for name, each in log.step_attributes.items()
            if name in self.groupings or name in self.categories
        }
        cases = {name: each for name, each in log.case_attributes.items() if name in self.groupings}
        return replace(log, step_attributes=steps, case_attributes=cases)


def settle(
    whole: Survey, sop: Sop | None, options: ReadOptions, rename: Mapping[str, str], miner: str
) -> tuple[Survey, Criteria, list[str]]:
    """The survey under the SOP's names, the criteria, and notes. With no SOP, one is discovered."""
    asked, notes = tidy_names({**(sop.rules.rename if sop else {}), **rename}), list(whole.account.notes)
    names = asked
    if sop is not None:
        names, sop, more = reconcile(whole.name, whole.activities, sop, asked)
        known = [*whole.account.columns.values(), *whole.case_columns, *whole.step_columns, *whole.account.columns]
        notes += [*more, *dict.fromkeys(require_columns(whole.name, known, sop))]
    whole = whole.renamed(names)
    sop = sop or Sop(discover_net(whole.paths, miner, options.limits), SopFile(discovered=True))
    sop = sop.remembering(options).with_rules(rename=asked)
    times = StepTimes.of_sample(whole.steps, sop.rules.calendar, whole.resolution)
    learned = standards.learn(sop.rules.standards, whole.steps, times, whole.per_case("quantity"), sop.rules.calendar)
    columns = whole.case_columns | whole.step_columns
    criteria = Criteria(
        sop=sop.with_rules(standards=learned),
        written=sop.rules.standards,
        rename=names,
        activities=sorted({name for path in whole.paths for name in path}),
        resolution=whole.resolution,
        throughput_checked=bool((whole.steps["activity"].isin(learned.time) & ~np.isnan(times.elapsed)).any()),
        end=end_of_log(whole.per_case("began"), whole.per_case("ended")),
        patience=patience_after(whole.steps),
        endings=frozenset() if sop.net else usual_endings(whole.paths),
        supplied=whole.supplied,
        categories=_categories(whole),
        groupings=frozenset(sorted(name for name, column in columns.items() if column.is_category)[:_MOST_GROUPED_BY]),
    )
    return whole, criteria, [*notes, *sop.notes]


def _categories(whole: Survey) -> Categories:
    """Who did each step, and the fullest of the other attributes that describe steps."""
    usable = {
        name: column for name, column in whole.step_columns.items() if column.describes_steps and name != RESOURCE
    }
    found = {RESOURCE: sorted(whole.resources)} if len(whole.resources) > 1 else {}
    found |= {
        name: sorted(usable[name].values or ()) for name in sorted(usable, key=lambda name: (-usable[name].rows, name))
    }
    return dict(list(found.items())[:_MOST_LEARNED_FROM])
