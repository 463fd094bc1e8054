"""Who and when: what tells a case apart, besides its verdict. And the cases of a group, side by side."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Ints, combine, first_of_each, largest, spans
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded
from procfraud.report.content import Cell, Grid, Money
from procfraud.wording import counted

PARTIES = ("vendor", "vendor_name", "buyer", "people")
_BETWEEN = "; "
_MOST_SIDE_BY_SIDE = 6
_COMPARED = {
    **{"vendor": "Vendor", "vendor_name": "Vendor's name", "buyer": "Buyer", "invoice": "Invoice"},
    **{"bank_account": "Bank account", "began": "Date", "ended": "Last step", "amount": "Amount"},
    **{"currency": "Currency", "people": "People"},
}


def parties_of(log: EventLog) -> dict[str, Coded]:
    """Each case's own. A vendor has a name only if the log knows it by a number too."""
    vendor, name, blank = log.vendors, log.vendor_names, Coded.blank(len(log))
    if not len(vendor.distinct):
        vendor = name
    return {"vendor": vendor, "vendor_name": blank if name is vendor else name, "buyer": log.texts.get("buyer", blank)}


def particulars(audit: Audit, cases: Ints) -> pd.DataFrame:
    """A row for each of the cases, in their order, with no column that is blank in all. Times are local."""
    found = pd.concat(audit.each_part("Listing the parties", _of_part, np.sort(cases)))
    return found.loc[cases].reset_index(drop=True).dropna(axis="columns", how="all")


def own_cases(log: EventLog, first: int, cases: Ints) -> Ints:
    """Of sorted numbers in the whole log, those of one part, as it numbers them."""
    return cases[slice(*np.searchsorted(cases, (first, first + len(log))))] - first


def _of_part(judgement: Judgement, first: int, cases: Ints) -> pd.DataFrame:
    log = judgement.evidence.log
    own = own_cases(log, first, cases)
    steps, case = spans(log.bounds[own], log.lengths[own]), np.repeat(np.arange(len(own)), log.lengths[own])
    of_steps = {"people": log.people}
    of_steps |= {role: log.step_text(role) for role in ("invoice", "bank_account")}
    columns = {name: each.take(own).to_series() for name, each in parties_of(log).items()}
    columns |= {name: _distinct(each.take(steps), case, len(own)) for name, each in of_steps.items()}
    for name, sign in (("began", -1), ("ended", 1)):
        seconds = sign * largest(sign * log.local_time[steps], case, len(own))
        columns[name] = pd.Series(seconds.astype("datetime64[s]"))
    findings = judgement.evidence.findings
    is_original = findings.any_in_case(findings.about(lambda topic: topic.kind == "original")) & ~(
        judgement.at_stake > 0
    )
    columns["original"] = pd.Series(np.where(is_original[own], "yes", ""), dtype="str").replace("", None)
    return pd.DataFrame(columns).set_axis(first + own)


def _distinct(values: Coded, case: Ints, cases: int) -> pd.Series:
    """Each case's values in one text."""
    rows = np.flatnonzero(values.present)
    rows = rows[first_of_each(combine(case[rows], values.codes[rows]))]
    bounds = np.searchsorted(case[rows], np.arange(cases + 1))
    texts = pc.binary_join(pa.LargeListArray.from_arrays(bounds, values.distinct.take(values.codes[rows])), _BETWEEN)
    return pd.Series(pd.array(texts, "str")).replace("", None)


def side_by_side(group: pd.DataFrame, more: Iterable[tuple[str, str]] = ()) -> Grid:
    """`group` has the results and the particulars of its cases. `more` are further columns, each with its heading."""
    by_time = group.head(_MOST_SIDE_BY_SIDE).sort_values(
        [name for name in ("began", "at_stake", "case") if name in group]
    )
    if "ended" in group and by_time["ended"].equals(by_time["began"]):
        by_time = by_time.drop(columns="ended")
    rows: list[tuple[Cell, ...]] = []
    for name, heading in (
        *_COMPARED.items(),
        ("original", "The original"),
        ("verdict", "Verdict"),
        ("at_stake", "At stake"),
        *more,
    ):
        if name in by_time and by_time[name].count():
            cells = [_cell(value) for value in by_time[name]]
            rows.append((heading + " ≠" * (name in _COMPARED and len(set(cells)) > 1), *cells))
    title = f"{counted(len(group), 'case')} under {group['controls'].fillna('one control').iloc[0]}"
    return Grid(title, ("Case", *by_time["case"]), rows, left_out=len(group) - len(by_time), across=True)


def _cell(value: object) -> Cell:
    if pd.isna(value):
        return None
    if isinstance(value, pd.Timestamp):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return Money(value) if isinstance(value, float) else str(value)
