"""Cases that belong together: a list of the groups, and the cases of one side by side."""

from collections.abc import Iterable

import pandas as pd

from procfraud.report.content import Cell, Grid, Money
from procfraud.wording import counted, joined

_MOST_NAMED = 6
_MOST_SIDE_BY_SIDE = 6
_COMPARED = {
    **{"vendor": "Vendor", "vendor_name": "Vendor's name", "buyer": "Buyer", "invoice": "Invoice"},
    **{"bank_account": "Bank account", "began": "Date", "ended": "Last step", "amount": "Amount"},
    **{"currency": "Currency", "people": "People"},
}


def group_table(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each group, the gravest first, with the verdict and the reasons of its highest case."""
    members = results[results["group"].notna()]
    by_group = members.groupby(["group", "currency"], sort=False, dropna=False)
    table = by_group.agg(verdict=("verdict", "first"), cases=("case", "size"), at_stake=("at_stake", "sum"))
    names: dict[int, list[str]] = {}
    for key, case in zip(by_group.ngroup().tolist(), members["case"].tolist(), strict=True):
        names.setdefault(key, []).append(case)
    table["members"] = [joined(own, most=_MOST_NAMED) for _, own in sorted(names.items())]
    table = table.join(by_group[["controls", "reasons"]].first()).reset_index().round({"at_stake": 2})
    return table[["group", "verdict", "cases", "members", "at_stake", "currency", "controls", "reasons"]]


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
