"""The audit's criteria: what every case is measured against, as the survey of the whole log settles it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

import numpy as np
import pandas as pd

from procfraud.conformance.cases import stand_ins, usual_successions
from procfraud.conformance.running import Cutoff, start_of_log
from procfraud.controls.base import Control
from procfraud.controls.built_in.duplicates import DuplicateInvoice
from procfraud.controls.built_in.supplies import ONE_TIME, PAYMENT, UNNUMBERED, supplies_of_master
from procfraud.controls.context import Context
from procfraud.controls.kinds import built_in_controls
from procfraud.controls.mining.guards import key_controls
from procfraud.controls.mining.occurrences import Occurrences
from procfraud.controls.mining.routine import routine_controls
from procfraud.controls.mining.usual import says_the_same
from procfraud.errors import InputError
from procfraud.facts import assumptions
from procfraud.facts.case_facts import Facts
from procfraud.facts.clues import settled, to_state
from procfraud.facts.conventions import Conventions, Stated
from procfraud.facts.coverage import first_dense_day
from procfraud.facts.instalments import may_number_instalments
from procfraud.facts.payment_step import Guess
from procfraud.facts.step_meanings import StepMeanings
from procfraud.facts.vendor_names import settle_names
from procfraud.facts.vendors import on_file
from procfraud.fraud.audit.payment import payment_step
from procfraud.fraud.audit.request import Request
from procfraud.fraud.audit.survey import Survey
from procfraud.fraud.unusual.derived import derived_columns, passed_over
from procfraud.fraud.unusual.traces import RESOURCE, Categories
from procfraud.numeric.arrays import Mask
from procfraud.process.nets.discovery import discover_net
from procfraud.process.nets.mining import Miner
from procfraud.process.systems import Systems, is_technical, recognise
from procfraud.process.timing import StepTimes
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.reading.roles import is_label, option_for, order_column
from procfraud.reading.values.days import DAY
from procfraud.sop import standards
from procfraud.sop.kept_reading import remembering
from procfraud.sop.names import recoded, reconcile, require_columns
from procfraud.sop.procedure import Sop, SopFile
from procfraud.sop.standards import Standards
from procfraud.wording import counted, day, joined, listed

# The figures below are our own choices. No paper gives them.

# Unusualness is learned from at most so many attributes. Each costs time, and the fullest come first.
_MOST_LEARNED_FROM = 5
# A user who works like a system is surely one if they do this share of all steps: few people do so much.
_BUSY = 0.1
# A column may tell the kind of spending if it has at most so many values, as a chart of accounts has. So many such
# columns are tried, to bound the work.
_MOST_KINDS, _MOST_TRIED = 200, 8
# A column may number a ledger's transactions if it has a value for every so many rows.
_ROWS_PER_REFERENCE = 5


@dataclass(frozen=True)
class Criteria:
    """`sop` carries the standards to apply, and `written` those that the experts wrote.

    `categories` are the attributes that unusualness is learned from, and `kinds` those that may tell the kind of
    spending. `watched` are the usual rules that are no controls, since the log often breaks them.
    `no_people` are not held against people as their peers.
    `idle` has the built-in controls that cannot run, each with the reason.
    `mined_here` says that any mined controls are from this very log. `asked_for` are columns that the library names.
    """

    sop: Sop
    written: Standards
    rename: Mapping[str, str]
    activities: list[str]
    resolution: int
    throughput_checked: bool
    cutoff: Cutoff
    successions: frozenset[tuple[str, str]]
    stand_ins: frozenset[tuple[str, str]]
    systems: Systems
    no_people: tuple[str, ...]
    supplied: frozenset[str]
    categories: Categories
    kinds: tuple[str, ...]
    order_column: str | None
    idle: Mapping[str, str]
    conventions: Conventions
    mined_here: bool
    watched: tuple[Control, ...] = ()
    asked_for: frozenset[str] = frozenset()

    def context(self, log: EventLog, running: Mask) -> Context:
        """What the controls see of a part of the log."""
        facts, now = Facts(log, self.conventions), np.full(len(log), self.cutoff.end)
        return self.sop.context(facts, running, now, dict.fromkeys(self.supplied, True))

    def prepared(self, log: EventLog) -> EventLog:
        """A part of the log under the SOP's names, and without the attributes that nothing will look at."""
        log = recoded(log, self.rename, self.activities)
        wanted = {*self.kinds, *self.categories, self.order_column, *self.conventions.numberings, *self.asked_for}
        if UNNUMBERED in self.supplied:  # Only its other cells can tell two equal payments apart.
            wanted |= log.step_attributes.keys()
        return log.with_only(wanted)


def settle(
    whole: Survey, sop: Sop | None, request: Request, master: MasterData, miner: Miner
) -> tuple[Survey, Criteria, list[str]]:
    """The survey under the SOP's names, the criteria, and notes. With no SOP, one is discovered."""
    asked, notes = request.renames(sop), [*whole.account.notes, *master.notes, *_unlisted(whole, master)]
    names, is_ledger = asked, whole.account.is_ledger
    if is_ledger:
        sop = _for_a_ledger(sop)
        names = {**dict.fromkeys(whole.activities, sop.payments[0]), **asked} if sop.payments else asked
    if sop is not None:
        names, sop, more = reconcile(whole.name, whole.activities, sop, names)
        known = [*whole.account.columns.values(), *whole.case_columns, *whole.step_columns, *whole.account.columns]
        notes += [*more, *dict.fromkeys(require_columns(whole.name, known, sop))]
    whole = whole.renamed(names)
    cutoff = Cutoff.of(whole.per_case("began"), whole.per_case("ended"), whole.steps, whole.paths)
    guess, said = payment_step(whole, sop, request.payment, names)
    guess, said = (Guess(tuple(whole.activities)), "") if is_ledger else (guess, said)
    payment, was_mined = guess.steps, bool(sop and sop.is_mined)
    stated = sop.rules.conventions if sop else Stated()
    conventions, unnumbered = settled(whole.clues, whole.paths, stated, guess)
    is_unnumbered = is_ledger and "invoice" not in whole.supplied
    conventions = replace(
        conventions,
        vendor_names={**settle_names(whole.vendor_names, whole.vendors, master), **conventions.vendor_names},
        numberings=_numberings(whole) if is_ledger or "invoice" in whole.supplied else (),
        references=_references(whole) if is_unnumbered else (),
    )
    assumed = [said, *assumptions.of_the_rest(conventions, whole.clues, whole.account, whole.activities, unnumbered)]
    seen = partial(_occurrences, whole, cutoff, request.open_cases)
    learning = cache(partial(_learned, whole, sop.rules if sop else SopFile(discovered=True)))
    if sop is None:
        mined = cache(lambda: _mined(seen(), payment, conventions.steps))
        # While the miner works, this process does what needs no net, and makes the slowest of its later imports.
        net = discover_net(whole.paths, miner, meanwhile=lambda: (mined(), learning(), import_module("skfuzzy")))
        sop = Sop(net, SopFile(discovered=True, controls=mined()))
    elif payment and sop.rules.mined_guards and not (sop.net or was_mined or is_ledger):
        sop, more = _with_guards(sop, key_controls(seen(), payment, conventions.steps))
        assumed += more
    systems, users, automatic, learned, throughput_checked, derived = learning()
    sop = sop.with_rules(conventions=to_state(conventions, stated))
    is_table = request.extract is None and whole.account.unit != "event"
    sop = remembering(sop, request.options, whole.account, is_table).paying_at(payment)
    sop = sop.with_rules(rename=asked, system_users=tuple(dict.fromkeys([*sop.rules.system_users, *users])))
    supplied = whole.supplied | supplies_of_master(master) | ({PAYMENT} if payment else set())
    supplied |= {UNNUMBERED} if is_unnumbered else set()
    supplied |= {ONE_TIME} if conventions.one_time.numbers else set()
    sop, idle = _with_built_in(sop, supplied, whole)
    rules, columns = sop.rules, whole.case_columns | whole.step_columns
    technical = sorted(name for name in whole.resources if is_technical(name) and name.casefold() not in systems.users)
    criteria = Criteria(
        sop=sop.with_rules(standards=learned),
        written=rules.standards,
        rename=names,
        activities=sorted(whole.activities),
        resolution=whole.resolution,
        throughput_checked=throughput_checked,
        cutoff=cutoff,
        successions=usual_successions(whole.paths) if rules.discovered else frozenset(),
        stand_ins=stand_ins(whole.paths, conventions.steps.approves) if rules.discovered else frozenset(),
        systems=systems,
        no_people=(*_surely_systems(whole, rules.system_users, users), *technical),
        supplied=supplied,
        categories=_categories(whole, derived),
        kinds=_kinds(whole, derived),
        order_column=order_column(columns),
        idle=idle,
        conventions=conventions,
        mined_here=not was_mined,
    )
    notes += [*sop.notes, *assumed, *_observations(whole, cutoff.end, users, automatic)]
    notes += [
        f"Passed over as evidence of oddness, since their values follow from {source}: {listed(own)}."
        for source, own in passed_over(derived)
    ]
    if is_unnumbered and any(isinstance(each, DuplicateInvoice) for each in sop.built_in):
        notes.append(
            "With no invoice numbers, most duplicates cannot be found: only equal payments within a few days that are "
            "out of the ordinary are listed, for review. If a column has the vendors' own numbers, and not your "
            "system's, pass --column invoice=NAME."
        )
    if technical:
        notes.append(f"Not compared as people, since they are named like system accounts: {listed(technical, most=4)}.")
    return replace(whole, clues=replace(whole.clues, invoices=[], bookings=[])), criteria, list(filter(None, notes))


class _Learned(NamedTuple):
    """What a log shows of itself, whatever its net. So it can be worked out while the miner is busy."""

    systems: Systems
    system_users: list[str]
    automatic_steps: list[str]
    standards: Standards
    throughput_checked: bool
    derived_columns: dict[str, str]


def _learned(whole: Survey, rules: SopFile) -> _Learned:
    systems, users, automatic = recognise(whole.steps, whole.resolution, rules.system_users)
    times = StepTimes.of_sample(whole.steps, rules.calendar, whole.resolution)
    # A ledger's quantities are of many products, so no standard is learned from them.
    quantities = np.zeros(0) if whole.account.is_ledger else whole.per_case("quantity")
    learned = standards.learn(rules.standards, whole.steps, times, quantities, rules.calendar, systems)
    is_timed = whole.steps["activity"].isin(learned.time) & ~np.isnan(times.elapsed)
    return _Learned(systems, users, automatic, learned, bool(is_timed.any()), _derived(whole))


def _unlisted(whole: Survey, master: MasterData) -> Iterator[str]:
    if not len(master.vendors):
        return
    vendors = pd.Series(sorted(whole.vendors), dtype="str")
    unlisted = vendors[on_file(vendors, master).isna()].tolist()
    if len(unlisted) == len(vendors):
        own = f"the log has {listed(unlisted[:3])}" if unlisted else f"the log names none: pass {option_for('seller')}"
        raise InputError(
            f"The list of vendors has none of the log's vendors. It has {listed(master.vendors['id'][:3])}, and {own}. "
            "Check that they belong together."
        )
    if unlisted:
        yield f"The list of vendors lacks {len(unlisted):,} of the log's: {listed(unlisted, most=5)}."


def _for_a_ledger(sop: Sop | None) -> Sop:
    """Cases of one step have no order to discover, so with no SOP there are only the built-in controls."""
    if sop and sop.net and len(sop.net.steps) > 1:
        raise InputError(
            f"The input is read as a ledger, whose cases have one step, and the SOP {sop.net.name} has several. "
            "Leave the SOP out, give one of controls alone, or name the log's activity column with --activity."
        )
    return sop or Sop(None, SopFile(controls=tuple(built_in_controls(()))))


def _with_built_in(sop: Sop, supplied: frozenset[str], whole: Survey) -> tuple[Sop, dict[str, str]]:
    idle, running = dict(sop.idle), []
    days = np.fmax.reduce(whole.per_case("ended")) // DAY + 1 - first_dense_day(whole.per_case("began") // DAY)
    for control in sop.on_offer:
        if not control.is_on:
            idle[control.title] = "the SOP turns it off"
        elif lacking := control.lacks(supplied, whole.activities):
            idle[control.title] = f"the log has no {lacking}"
        elif too_short := control.lacks_time(supplied, days):
            idle[control.title] = f"the log has {too_short}"
        else:
            running.append(control)
    return replace(sop, built_in=tuple(running)), idle


def _occurrences(whole: Survey, cutoff: Cutoff, open_cases: str) -> Occurrences:
    paths = list(whole.timed)
    lasts = [path.steps[-1] if path.steps else "" for path in paths]
    running = cutoff.running(lasts, whole.path_of_case, whole.per_case("ended"), open_cases)
    counts = np.bincount(whole.path_of_case[running], minlength=len(paths)).tolist()
    return Occurrences(whole.timed, dict(zip(paths, counts, strict=True)))


def _mined(seen: Occurrences, payment: tuple[str, ...], meanings: StepMeanings) -> tuple[Control, ...]:
    return *key_controls(seen, payment, meanings), *routine_controls(seen, payment)


def _with_guards(sop: Sop, mined: list[Control]) -> tuple[Sop, list[str]]:
    """An SOP with no net would otherwise test the payment less than no SOP does. What it says itself comes first."""
    guards = [guard for guard in mined if not any(says_the_same(guard, written) for written in sop.rules.controls)]
    note = (
        f"Besides the SOP's own, the payment is held to {counted(len(guards), 'control')} mined from the log. "
        "To do without, write mined_guards: no in the SOP."
    )
    return sop.with_rules(controls=(*sop.rules.controls, *guards)), [note] * bool(guards)


def _observations(whole: Survey, end: float, users: list[str], automatic: list[str]) -> Iterator[str]:
    if not whole.has_amounts:
        yield "No amount was found, so money has no part in the ranking. If there is one, pass --column amount=NAME."
    began, ended = whole.per_case("began"), whole.per_case("ended")
    start = start_of_log(began, ended)
    for strays, side, edge, furthest in (
        (ended > end, "after the log's end", end, ended),
        (began < start, "before the log's start", start, began),
    ):
        if strays.any():
            dates = sorted({day(each // DAY) for each in furthest[strays].tolist()})
            cases = counted(int(strays.sum()), "case")
            yield f"Stray dates, long {side} on {day(edge // DAY)}, are in {cases}: {joined(dates, most=5)}."
    if users:
        yield f"Taken for system or batch users, by how they work: {listed(users)}."
    if automatic:
        yield f"Mostly done by a system or in batches, and so no rubber stamps: {listed(automatic, most=6)}."


def _surely_systems(whole: Survey, system_users: Collection[str], recognised: Collection[str]) -> Iterator[str]:
    """One that only works like a system, and does little, may be a person in haste."""
    shares = whole.steps["who"].value_counts(normalize=True)
    yield from (
        user for user in system_users if user not in recognised or is_technical(user) or shares.get(user, 0) >= _BUSY
    )


def _numberings(whole: Survey) -> tuple[str, ...]:
    columns = whole.case_columns | whole.step_columns
    return tuple(sorted(name for name, column in columns.items() if may_number_instalments(column.values or ())))


def _references(whole: Survey) -> tuple[str, ...]:
    return tuple(
        name
        for name, column in sorted(whole.step_columns.items())
        if column.values is None or _ROWS_PER_REFERENCE * len(column.values) >= column.rows > 0
    )


def _derived(whole: Survey) -> dict[str, str]:
    """One that follows from the activity or the user alone is merely another name for it."""
    columns = whole.step_columns.items()
    names = (name for name, each in columns if each.is_category and {"activity", "resource"} <= each.varies_within)
    return derived_columns(whole.whole_cases, names)


def _kinds(whole: Survey, derived: Collection[str]) -> tuple[str, ...]:
    """The fullest of the attributes that sort the cases into a few kinds, and name no party."""
    columns = whole.case_columns | {name: each for name, each in whole.step_columns.items() if not each.describes_steps}
    usable = (
        name
        for name, column in columns.items()
        if column.is_category and len(column.values or ()) <= _MOST_KINDS and not is_label(name)
        if name not in derived
        if column.values != whole.resources and len(column.values or ()) != len(whole.vendors)
    )
    return tuple(sorted(usable, key=lambda name: (-columns[name].rows, name))[:_MOST_TRIED])


def _categories(whole: Survey, derived: Collection[str]) -> Categories:
    """Who did each step, and the fullest of the other attributes that describe steps."""
    usable = {
        name: column
        for name, column in whole.step_columns.items()
        if column.describes_steps and name not in (RESOURCE, *derived)
    }
    found = {RESOURCE: sorted(whole.resources)} if len(whole.resources) > 1 else {}
    found |= {
        name: sorted(usable[name].values or ()) for name in sorted(usable, key=lambda name: (-usable[name].rows, name))
    }
    return dict(list(found.items())[:_MOST_LEARNED_FROM])
