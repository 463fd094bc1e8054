"""Each kind's table of guilty, innocent and unknown cases, down every route. A new kind needs a table here."""

import pytest

import procfraud
from procfraud.sop.controls.kinds import KINDS
from tests.sop.controls.cases import any_order_then_close, as_events, sent_to, table_of

# For each control: a case that breaks it with its reason, a case that keeps it, or one that lacks what it needs.
GUILTY, INNOCENT, UNKNOWN, ORIGINAL = "guilty", "innocent", "unknown", "original"
TABLES = {
    "requires": {
        "{step: pay, requires: [approve, direct]}": [
            ("order pay", GUILTY, "'pay' (step 2) came with no 'approve' or 'direct'"),
            ("pay approve", GUILTY, "'pay' (step 1) came before 'approve' (step 2)"),
            ("pay approve pay", GUILTY, "'pay' (step 1) came before"),
            ("pay@1d approve@2d", GUILTY, "came before"),
            ("approve pay pay", INNOCENT),
            ("direct pay", INNOCENT),
            ("order", INNOCENT),
        ],
        "{step: pay, requires: approve, where: \"kind != 'petty cash'\"}": [
            ("order,kind=goods pay", GUILTY, "with no 'approve'"),
            ("order,kind=Petty_Cash pay", INNOCENT),
            ("order approve pay", INNOCENT),
            ("order pay", UNKNOWN, "kind is blank"),
        ],
    },
    "followed_by": {
        "{step: pay, followed_by: reconcile}": [
            ("pay", GUILTY, "'pay' (step 1) was not followed by 'reconcile'"),
            ("reconcile pay", GUILTY, "not followed by"),
            ("pay reconcile pay", GUILTY, "'pay' (step 3)"),
            ("pay pay reconcile", INNOCENT),
            ("reconcile@5 pay@5", INNOCENT),
            ("order", INNOCENT),
        ]
    },
    "not_after": {
        "{step: pay, not_after: reject, unless: resubmit}": [
            ("reject pay", GUILTY, "'pay' (step 2) came after 'reject' (step 1), with no 'resubmit' between"),
            ("reject resubmit reject pay", GUILTY, "'reject' (step 3)"),
            ("resubmit reject pay resubmit", GUILTY, "came after"),
            ("reject resubmit pay", INNOCENT),
            ("resubmit@5 reject@5 pay", INNOCENT),
            ("reject@5 pay@5", INNOCENT),
            ("reject@0d pay@60", INNOCENT),
            ("pay reject", INNOCENT),
        ]
    },
    "at_most": {
        "{step: pay, at_most: 2}": [
            ("pay pay pay", GUILTY, "'pay' occurs 3 times, and may occur twice"),
            ("pay pay", INNOCENT),
        ],
        "{step: pay, at_most: invoice}": [
            ("invoice pay pay", GUILTY, "'pay' occurs twice, and 'invoice' only once"),
            ("pay", GUILTY, "'invoice' never"),
            ("invoice invoice pay pay", INNOCENT),
            ("invoice", INNOCENT),
        ],
    },
    "holds": {
        "{holds: \"sum(amount, 'pay') <= 1.05 * `Order limit`\"}": [
            ("order,Order_limit=100 pay$60 pay$46", GUILTY, "sum(amount, 'pay') is 106 and `Order limit` is 100"),
            ("order$900,Order_limit=100 pay$60 pay$45", INNOCENT),
            ("order,Order_limit=100", INNOCENT),
            ("order pay$10", UNKNOWN, "`Order limit` is blank"),
            ("order,Order_limit=100 pay", UNKNOWN, "sum(amount, 'pay') is blank"),
        ],
        "{holds: \"last(bank, 'pay') == first(bank, 'order') and last(time, 'pay') <= due\"}": [
            ("order,bank=NL01,due=2030-01-01 pay,bank=NL02", GUILTY, "last(bank, 'pay') is 'NL02'"),
            ("order,bank=0012,due=2030-01-01 pay,bank=12", GUILTY, "'0012'"),
            ("order,bank=NL01,due=2026-01-01 pay,bank=NL01", GUILTY, "due is 2026-01-01"),
            ("order,bank=NL01,due=2030-01-01 pay,bank=nl01", INNOCENT),
            ("order,bank=NL01,due=2030-01-01 pay", UNKNOWN, "last(bank, 'pay') is blank"),
        ],
    },
    "within": {
        "{step: pay, within: 1 hour, after: approve}": [
            ("approve@0 pay@61", GUILTY, "after 'approve', and 1 hour is allowed"),
            ("approve@0 pay@5 approve@10 pay@200", GUILTY, "1 hour is allowed"),
            ("approve", GUILTY, "'pay' never came after 'approve'"),
            ("approve@0d pay@2d", GUILTY, "2 days"),
            ("approve@0 pay@60", INNOCENT),
            ("approve@0 approve@50 pay@100", INNOCENT),
            ("approve@0d pay@1d", INNOCENT),
            ("order", INNOCENT),
        ]
    },
    "separate": {
        "{separate: [order, [approve, pay]], except: batch}": [
            ("order/ann approve/bo pay/ann", GUILTY, "'ann' did 'order' and 'pay'"),
            ("order/ann approve/Ann", GUILTY, "'ann' did"),
            ("order/batch order/ann approve/batch pay/ann", GUILTY, "'ann' did"),
            ("order/ann approve/bo pay/bo", INNOCENT),
            ("order/Batch pay/batch", INNOCENT),
            ("order", INNOCENT),
            ("order/ann approve", UNKNOWN, "'approve' (step 2) names no one"),
        ]
    },
    "only": {
        "{step: approve, only: [Bo]}": [
            ("approve/ann", GUILTY, "'ann' did 'approve', and is not among those who may"),
            ("approve/bo approve/ann", GUILTY, "'ann' did"),
            ("order/ann approve/bo", INNOCENT),
            ("order/ann approve", UNKNOWN, "'approve' (step 2) names no one"),
        ]
    },
    "required_above": {
        "{step: approve, required_above: 1000}": [
            ("order$1001 pay", GUILTY, "the amount is 1,001, over 1,000, and there is no 'approve'"),
            ("order$5 pay$-2000", GUILTY, "the amount is 2,000"),
            ("order$1000 pay", INNOCENT),
            ("order$5000 approve pay", INNOCENT),
            ("order approve pay", INNOCENT),
            ("order pay", UNKNOWN, "there is no amount"),
        ]
    },
    "unique": {
        "{unique: [vendor, invoice, amount], within: 14 days, where: \"kind != 'rent'\"}": [
            ("pay$10,vendor=V,invoice=1,kind=goods", ORIGINAL, "as the case 'c02'; this one came first"),
            ("pay$10,vendor=V,invoice=2,kind=goods", INNOCENT),
            ("pay$10.00,vendor=V,invoice=1,kind=goods", GUILTY, "as the case 'c00'; 'c00' came first"),
            ("pay$10,vendor=V,invoice=2,kind=rent", INNOCENT),
            ("pay$10,vendor=V,invoice=2,kind=goods", INNOCENT),
            ("pay$10,vendor=W,invoice=2,kind=goods", INNOCENT),
            ("pay$10,vendor=V,kind=goods", UNKNOWN, "'invoice' is blank"),
            ("pay$10,vendor=V,kind=goods", UNKNOWN, "'invoice' is blank"),
        ]
    },
}
EXAMPLES = [
    pytest.param(control, rows, id=f"{kind}-{at}")
    for kind, tables in TABLES.items()
    for at, (control, rows) in enumerate(tables.items())
]


def test_every_kind_has_a_table():
    assert TABLES.keys() == KINDS.keys()


@pytest.fixture
def log(write, control, rows):
    """Its SOP is written beside it."""
    table = table_of(*(f"{row[0]} close" for row in rows))
    write("net.pnml", any_order_then_close([*table["activity"], "pay"]))
    write("sop.yaml", f"net: net.pnml\npayment: pay\ncontrols: [{control}]")
    write("patterns.yaml", "patterns: [{name: breach, control: any}]")
    return table


@pytest.mark.parametrize(("control", "rows"), EXAMPLES)
@pytest.mark.parametrize("route", ["whole", "parts", "no net"])
def test_a_check(log, write, tmp_path, control, rows, route):
    if route == "no net":
        write("sop.yaml", f"controls: [{control}]")
    log.to_parquet(tmp_path / "log.parquet", row_group_size=4)
    limits = {"partition": 4} if route == "parts" else None
    results = procfraud.check(tmp_path / "log.parquet", profile=tmp_path, limits=limits).sort_values("case")
    verdicts = {GUILTY: "suspected", ORIGINAL: "review", UNKNOWN: "unchecked", INNOCENT: "clear"}
    assert results["verdict"].tolist() == [verdicts[row[1]] for row in rows]
    assert results["controls"].notna().tolist() == [row[1] in (GUILTY, ORIGINAL) for row in rows]
    for row, reasons in zip(rows, results["reasons"], strict=True):
        assert all(words in reasons for words in row[2:])


@pytest.mark.parametrize(("control", "rows"), EXAMPLES)
def test_replay_and_the_service(log, start, tmp_path, control, rows):
    events = as_events(log)
    replayed = procfraud.risk(events, profile=tmp_path)
    served = sent_to(start(profile=str(tmp_path)), events)
    for column in ("decision", "reasons"):
        assert served[column].tolist() == replayed[column].tolist()
    assert procfraud.risk(log, profile=tmp_path)["decision"].tolist() == replayed["decision"].tolist()

    # An original is over before anything duplicates it.
    decisions = {GUILTY: "block", UNKNOWN: "challenge", INNOCENT: "allow", ORIGINAL: "allow"}
    for row, (_, steps) in zip(rows, served.groupby("case"), strict=True):
        assert steps["decision"].iloc[-1] == decisions[row[1]], row
        if row[1] == INNOCENT:
            assert set(steps["decision"]) == {"allow"}, row
        elif row[1] != ORIGINAL:
            assert row[2] in steps["reasons"].iloc[-1], row
