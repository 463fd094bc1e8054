"""Duplicate invoices in a ledger, each beside its honest twin."""

import numpy as np
import pandas as pd
import pytest

import procfraud
from tests.builders import ledger_of


def verdicts(*rows, **options):
    return procfraud.check(ledger_of(*rows), **options).sort_values("case")["verdict"].tolist()


@pytest.mark.parametrize(
    "again",
    [
        *("44145", "0044145", "44-145", "44145.", "#44145", "INV-44145", "inv 044145", "X44145"),
        *("44145A", "44145-1", "44145/R", "44145 COPY", "INV44145B", "2026-44145"),
        *("41445", "44154", "4145", "441455", "4414S", "49145"),
    ],
)
def test_an_invoice_is_found_again_in_any_disguise(again):
    assert verdicts("V 44145 151550 0", f"V|{again}|151550|19") == ["review", "suspected"]


def test_the_reason_names_the_other_case_and_what_differs():
    results = procfraud.check(ledger_of("V 44145 151550 0", "V 44145A 151550 19", "V 44145 151550 30"))
    copy, original = results.set_index("case").loc[["r01", "r00"]].itertuples()
    assert (
        "The payment on 2026-01-20 is for invoice '44145A', which looks like a copy of invoice '44145', "
        "for which 151,550 had already been paid 19 days before, in the case 'r00'"
    ) in copy.reasons
    assert "prefix or suffix" in copy.reasons and "'r01'" in original.reasons
    assert (copy.pattern, copy.at_stake, original.at_stake) == ("duplicate invoice", 151550, 0)
    assert results["group"].tolist() == ["r00"] * 3 and results.attrs["summary"]["at_stake"] == 2 * 151550


HONEST = {
    "consecutive numbers": ["V 44145 80 0", "V 44146 80 0", "V 44147 80 0"],
    "a long run of them": [f"V {44100 + at} 80 {at // 9}" for at in range(120)],
    "a hyphen in another place": ["V 1-123 80 0", "V 11-23 80 9"],
    "another amount": ["V 44145 80 0", "V 44145 95 9"],
    "a date for a number": ["V 010126 900 0", "V 020126 900 31", "V 30126 900 59"],
    "rent on one number": [f"V LEASE-77 900 {30 * at}" for at in range(6)],
    "instalments": [f"V 44145{part} 900 {at}" for at, part in enumerate(["", "-1", "-2", "-3"])],
    "lettered parts": ["V 44145A 900 0", "V 44145B 900 9"],
    "a credit by number": ["V 44145 80.5 0", "V 44145A 80.5 9", "V CM44145 -80.5 20"],
    "a credit of its own": ["V 44145 80.5 0", "V 44145 80.5 9", "V CN7 -80.5 20"],
    "reversed and paid anew": ["V 44145 80.5 0", "V 44145 -80.5 1", "V 44145 80.5 2"],
    "the wrong vendor, put right": ["V 44145 80.5 0", "V 44145 -80.5 1", "W 44145 80.5 2"],
    "a first invoice of each vendor": ["V 1 100 0", "W 1 100 3"],
    "another currency": ["V 44145 80 0 currency=EUR", "V 44145 80 9 currency=USD"],
    "two lines of one invoice": ["V 44145 80 0 product=bolt", "V 44145 80 0 product=nut"],
    "a voided cheque": ["V 44145 80 0 status=Void", "V 44145 80 2 status=Paid"],
}


@pytest.mark.parametrize("rows", HONEST.values(), ids=HONEST)
def test_honest_repeats_are_clear(rows):
    assert set(verdicts(*rows)) == {"clear"}


GUILTY = {
    "padding in one part": ["V 2026-0042 80 0", "V 2026-42 80 9"],
    "the same day": ["V 44145 80 0", "V 44145 80 0"],
    "another vendor's number": ["V 44145 812.37 0", "W 44145 812.37 9"],
    "a near-equal name": ["Acme Supplies Ltd|17|100|0", "ACME Suplies|017|100|9"],
    "a near-equal name and a slip": ["Acme Supplies Ltd|44145|100|0", "Acme Supply|41445|100|9"],
    "a currency left blank": ["V 44145 80 0 currency=EUR", "V 44145 80 9"],
    "one credit for two copies": ["V 44145 80 0", "V 44145 80 5", "V 44145 -80 6", "V 44145 80 9"],
    "a credit for another invoice": ["V 44145 80 0", "V 50021 80 1", "V 50021 -80 6", "V 44145 80 9"],
    "twice in a month of rent": [*(f"V LEASE-77 900 {30 * at}" for at in range(6)), "V LEASE-77 900 153"],
    "in a long run": [*(f"V {44100 + at} 80 0" for at in range(120)), "V 44145A 80 9"],
}


@pytest.mark.parametrize("rows", GUILTY.values(), ids=GUILTY)
def test_only_the_last_is_suspected(rows):
    found = verdicts(*rows)
    assert (found[-1], found.count("suspected"), found.count("review")) == ("suspected", 1, 1)


def test_what_may_be_chance_is_for_review():
    assert verdicts("V 44145 80 0", "V 44148 80 9") == ["review"] * 2
    assert verdicts("V 1.00743E+11 80 0", "V 1.00743E+11 80 9") == ["review"] * 2
    assert verdicts(*(f"V {44100 + at} 80 0" for at in range(120)), "V 41445 80 9")[-1] == "review"
    by_lines = [f"V {1000 + 37 * at} {50 + at} {at}" for at in range(6) for _ in range(2)]
    assert set(verdicts(*by_lines)) == {"review"}


def test_a_pattern_can_ask_for_possible_duplicates(write):
    library = write("p.yaml", "patterns: [{name: any, control: {kind: duplicate_invoice, direction: possible}}]")
    assert verdicts("V 44145 80 0", "V 44148 80 9", patterns=library) == ["review", "suspected"]


@pytest.mark.parametrize(
    "settings", ["off", "on, within: 10 days", "on, above: 100", "on, mistyped: no", "on, where: vendor != 'V'"]
)
def test_it_can_be_tuned_or_turned_off(write, settings):
    rows = "V 44145 80 0", "V 41445 80 19"
    assert verdicts(*rows, sop=write("on.yaml", "controls: [{duplicate_invoice: on}]"))[1] == "suspected"
    # With it off, no control is left that could test so short a ledger.
    expected = "unchecked" if settings == "off" else "clear"
    assert verdicts(*rows, sop=write("sop.yaml", f"controls: [{{duplicate_invoice: {settings}}}]")) == [expected] * 2


def test_a_row_with_no_invoice_or_amount_is_unchecked():
    assert verdicts("V 1 80 0", "V|n/a|80|1", "V||80|1", "V|7||2") == ["clear", *["unchecked"] * 3]


def test_payments_that_are_all_written_with_a_minus():
    rows = [f"V {1000 + 37 * at} -{50 + at} {at}" for at in range(20)]
    assert verdicts(*rows, "V 1037A -51 30")[-1] == "suspected"


@pytest.mark.parametrize("seed", range(3))
def test_unique_and_split_above_equal_a_plain_computation_in_any_parts(write, tmp_path, seed):
    random, size = np.random.default_rng(seed), 300
    table = pd.DataFrame(
        {
            "case": [f"r{at}" for at in range(size)],
            "vendor": random.choice(list("ABCDEFGHIJKL"), size),
            "invoice": random.integers(100, 190, size).astype(str),
            "amount": random.choice([0, 0.1, 0.2, 33.3, 33.4, 49.9, 50.1, 100, 100.01], size),
            "currency": random.choice(["EUR", "USD"], size),
            "date": pd.Timestamp("2026-01-01") + pd.to_timedelta(random.integers(0, 60, size), "D"),
        }
    )
    table = table.drop_duplicates(["vendor", "invoice", "date"])  # Those would be the lines of one invoice.
    table.to_parquet(path := tmp_path / "ledger.parquet", row_group_size=50)
    controls = "{name: same, unique: [vendor, invoice]}, {name: split, split_above: 100, by: vendor, within: 5 days}"
    sop, split = write("sop.yaml", f"controls: [{controls}]"), set()
    for _, own in table.query("0 < amount <= 100").groupby(["vendor", "currency"]):
        for start in own["date"]:
            span = own[own["date"].between(start, start + pd.Timedelta(days=5))]
            split |= set(span["case"]) if round(span["amount"].sum(), 2) > 100 else set()
    whole, parts = (procfraud.check(path, sop=sop, limits=limits) for limits in (None, {"partition": 70}))
    pd.testing.assert_frame_equal(whole, parts)
    assert whole.attrs == parts.attrs
    assert set(whole["case"][whole["controls"].str.contains("split")]) == split
    same = table["case"][table.duplicated(["vendor", "invoice"], keep=False)]
    assert set(whole["case"][whole["controls"].str.contains("same")]) == set(same)
