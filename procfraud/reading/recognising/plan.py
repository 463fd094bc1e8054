"""How a table is to be read: in which shape, and by which columns.

It is decided once, from the first rows, so that all the parts of a large table are read alike.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from procfraud.reading import roles
from procfraud.reading.options import ReadOptions
from procfraud.reading.recognising import doubts, marks, payments, process
from procfraud.reading.recognising.columns import Column
from procfraud.reading.recognising.fitting import Fit
from procfraud.reading.recognising.sample import Sample, first_cases
from procfraud.reading.table import Table
from procfraud.wording import listed


@dataclass(frozen=True)
class Plan:
    """How to read one table.

    Its `options` have the columns that were found, and the steps of a table with a row for each case. In a ledger that
    `has_lines`, one invoice may take several rows. A vendor's account has one row for each.
    """

    options: ReadOptions
    is_ledger: bool = False
    notes: tuple[str, ...] = ()
    has_lines: bool = True

    @classmethod
    def of(
        cls, options: ReadOptions, found: Mapping[str, str], notes: Iterable[str], is_ledger: bool = False
    ) -> "Plan":
        return cls(replace(options, found={**found, **options.found}), is_ledger, tuple(notes))


def plan_for(table: Table, options: ReadOptions) -> Plan:
    """The plan that fits a table's first rows.

    Where nothing fits, the plan is for a row for each event, and reading by it names the column that is missing.
    """
    if table.made_from is not None:
        return Plan(options)
    sample = Sample(table, options)
    if options.ledger:
        return _as_ledger(sample, options)
    if options.steps:
        return _as_cases(sample, options)
    if sample.is_log:
        return _as_events(sample, options)
    if (cases := first_cases(table, sample.by_name.get("case"))) and (other := Sample(cases, options)).is_log:
        return _as_events(other, options)
    if sample.has_step_columns:
        return _as_cases(sample, options)
    if sample.is_ledger:
        return _as_ledger(sample, options)
    _ask(sample)
    return Plan(options)


def _ask(sample: Sample) -> None:
    """Refuses a table that one more column would make a ledger or a log, and names the candidates."""
    fit, log = sample.payments, sample.process
    if "activity" in sample.by_name:
        cases = [log.chosen["case"].column] if "case" in log.chosen else []
        if "case" not in {**sample.by_name, **sample.given} and (cases := cases + _candidates(log, "case")):
            raise doubts.question(sample.source, "case", cases)
    elif sample.has_money and not fit.chosen.keys() & {*payments.VENDOR}:
        raise doubts.question(sample.source, "vendor_name", _candidates(fit, *payments.VENDOR))
    elif sample.has_money:
        raise doubts.perhaps_a_ledger(sample.source, fit.names["amount"])
    elif any(map(fit.is_backed, payments.VENDOR)) and "date" in fit.chosen and (amounts := _candidates(fit, "amount")):
        raise doubts.question(sample.source, "amount", amounts)
    elif {"case", "activity"} <= log.chosen.keys() and "case" not in sample.by_name:
        raise doubts.perhaps_a_log(sample.source, **log.names)


def _candidates(fit: Fit, *wanted: str) -> list[Column]:
    """The likeliest three of the columns that have no role."""
    taken = {each.column for each in fit.chosen.values()}
    rivals = sorted((each for role in wanted for each in fit.rivals[role]), key=lambda each: each.margin)
    return list(dict.fromkeys(each.candidate.column for each in rivals if each.candidate.column not in taken))[:3]


def _as_ledger(sample: Sample, options: ReadOptions) -> Plan:
    found = {role: name for role, name in sample.of_sap.items() if role not in payments.ROLES}
    found |= payments.in_roles(sample.payments, sample.by_name) | ({} if options.ledger else sample.usual_id)
    rest = [column for column in sample.free() if column.name not in found.values()]
    found = marks.of_ledger(rest, sample.by_name) | found
    plan = Plan.of(options, found, _of_ledger(sample, options.ledger), is_ledger=True)
    return replace(plan, has_lines=not sample.of_sap)


def _of_ledger(sample: Sample, is_told: bool) -> Iterator[str]:
    """The notes on a ledger's columns. Another amount or date is always worth knowing of, however clear the choice."""
    fit = sample.payments
    # If the user says so, or invoices or products have a usual name, it is a ledger whichever column is the vendor.
    needed, optional = ([], ["vendor_name"]) if sample.has_usual_item or is_told else (["vendor_name"], [])
    yield from doubts.doubts(sample.source, fit, needed, [*optional, "invoice"])
    amounts = [each.candidate.column for each in fit.rivals["amount"] if each.candidate.weight > 0]
    if not fit.is_backed("amount"):
        yield from doubts.doubts(sample.source, fit, needed=["amount"])
    elif amounts and "amount" not in sample.given:
        yield doubts.choice("amount", fit.chosen["amount"].column, amounts)
    if "date" in fit.chosen and "time" not in sample.given and len(sample.dated) > 1:
        own = fit.chosen["date"].column
        yield doubts.choice("date", own, [each for each in sample.dated if each is not own])
    if sample.has_approvals:
        yield f"To check the order of the dates in {listed(each.name for each in sample.steps)}, pass --steps."
    # Without it, two vendors' invoices with one number pass for a duplicate.
    lacks_vendor = "invoice" in fit.chosen and not fit.chosen.keys() & {*payments.VENDOR}
    if lacks_vendor and (vendors := _candidates(fit, *payments.VENDOR)):
        yield doubts.none_taken("vendor_name", vendors)
    yield from doubts.without_column(fit, "invoice")


def _as_events(sample: Sample, options: ReadOptions) -> Plan:
    fit = Fit() if sample.is_named_log else sample.process
    found, notes = fit.names, list(doubts.doubts(sample.source, fit, needed=["case", "activity"]))
    known = {**sample.by_name, **sample.given, **found}
    if known.get("case") not in sample.column or known.get("activity") not in sample.column:
        return Plan.of(options, found, notes)
    case, activity = sample.column[known["case"]], sample.column[known["activity"]]
    if field := process.changed_field(_rest(sample, known), activity):
        found["field"] = field.name
    if not {"time", "resource"} <= known.keys():
        steps = process.fit_steps(_rest(sample, known | found), case, dict.fromkeys(known, ""))
        found |= process.times_of_steps(steps, case, sample.column.get(known.get("start", "")), sample.source, notes)
        found |= {role: name for role, name in steps.names.items() if role == "resource"}
        notes += [
            *doubts.doubts(sample.source, steps, optional=["resource"]),
            *doubts.without_column(steps, "resource"),
        ]
    return Plan.of(options, payments.told_by_headers(_rest(sample, known | found), known) | found, notes)


def _as_cases(sample: Sample, options: ReadOptions) -> Plan:
    steps, notes = options.steps or tuple(each.name for each in sample.steps), []
    if not options.steps:
        notes.append(
            f"{sample.source} has a row for each case, and the dates of its steps in {listed(steps)}. "
            "To change that, pass --steps, or --ledger if each row is one payment."
        )
    is_named = options.steps and roles.assign(sample.column, {"case": roles.KEY_OF_A_ROW}, sample.given)
    found = {"case": sample.keys[0].name} if not is_named and sample.keys else {}
    rest = [each for each in _rest(sample, sample.by_name | found) if each.name not in steps]
    return Plan.of(replace(options, steps=steps), payments.told_by_headers(rest, sample.by_name) | found, notes)


def _rest(sample: Sample, known: Mapping[str, str]) -> list[Column]:
    return [column for name, column in sample.column.items() if name not in known.values()]
