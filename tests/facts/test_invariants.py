"""However the same payments are written down, the same invoices are flagged, with the same money at stake."""

import numpy as np
import pandas as pd
import pytest

import procfraud

SOP = """controls:
  - {split_above: 3000, by: vendor, within: 3 days}
  - {unique: [vendor, invoice, amount]}"""


def ledger(random, size=150):
    """`paper` names each invoice as it was entered. Among them are copies, credits and a diverted payment."""
    vendor = random.integers(0, 12, size)
    table = pd.DataFrame(
        {
            "vendor": [f"V{each}" for each in vendor],
            "invoice": random.choice(np.arange(10_000, 99_999), size, replace=False).astype(str),
            "amount": random.integers(5_000, 250_000, size) / 100,
            "date": pd.Timestamp("2026-01-01") + pd.to_timedelta(random.integers(0, 90, size), "D"),
            "iban": [f"NL91ABNA04171643{each:02}" for each in vendor],
            "status": "paid",
        }
    )
    copies = table[:8].assign(date=table["date"][:8] + pd.to_timedelta([0, 0, 3, 5, 8, 13, 21, 2], "D"))
    copies.loc[[1, 3], "invoice"] += "A"
    copies.loc[4, "amount"] += 1
    credits = copies[-1:].assign(amount=-copies["amount"], date=copies["date"] + pd.Timedelta(days=4))
    table.loc[20, "iban"] = "DE89370400440532013000"
    table = pd.concat([table, copies, credits], ignore_index=True)
    return table.assign(paper=table.index, case=[f"p{at:03}" for at in table.index])


def flipped(table, random):
    return table.assign(amount=-table["amount"])


def cut_into_lines(table, random):
    """Not the copies of one day, whose lines only their invoices could tell apart."""
    cut = table[(random.random(len(table)) < 0.5) & ~table.duplicated(["vendor", "invoice", "date"], keep=False)]
    part = (cut["amount"] * random.uniform(0.1, 0.4, len(cut))).round(2)
    rest = cut.assign(amount=(cut["amount"] - part).round(2), case=cut["case"] + "b")
    return pd.concat([table.drop(cut.index), cut.assign(amount=part), rest])


def with_voids(table, random):
    void = table[table["amount"] > 0].sample(40, random_state=random)
    earlier = void["date"] - pd.to_timedelta(random.integers(0, 3, len(void)), "D")
    return pd.concat([table, void.assign(status="void", date=earlier, case="v" + void["case"], paper=-1)])


def with_reversals(table, random):
    wrong = table[table["amount"] > 0].sample(40, random_state=random).assign(paper=-1)
    wrong["date"] -= pd.Timedelta(days=120)
    back = wrong.assign(amount=-wrong["amount"], date=wrong["date"] + pd.Timedelta(days=1), case="w" + wrong["case"])
    return pd.concat([table, wrong.assign(case="v" + wrong["case"]), back])


def renamed(table, random):
    names = dict(zip(table["vendor"].unique(), random.permutation(np.arange(500, 512)), strict=False))
    return table.assign(vendor=[f"K{names[each]}" for each in table["vendor"]])


def shuffled(table, random):
    return table.sample(frac=1, random_state=random).sort_values("date", kind="stable")


def by_paper(table, sop, folder=None):
    given = table.drop(columns="paper")
    for name in "ab" if folder else ():
        given.to_csv(folder / f"{name}.csv", index=False)
    results = procfraud.check(folder or given, sop=sop).merge(table[["case", "paper"]], on="case", validate="1:1")
    assert len(results) == len(table) and set(results["verdict"][results["paper"] < 0]) <= {"clear"}
    by = results[results["paper"] >= 0].groupby("paper")
    return pd.DataFrame({"verdicts": by["verdict"].unique().map(" ".join), "at_stake": by["at_stake"].sum().round(2)})


@pytest.fixture(params=[False, True], ids=["built in", "written"])
def sop(request, write):
    return write("sop.yaml", SOP) if request.param else None


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("change", [flipped, cut_into_lines, with_voids, with_reversals, renamed, shuffled])
def test_a_ledger_that_is_written_another_way_gets_the_same_verdicts_and_money(sop, change, seed):
    table = ledger(random := np.random.default_rng(seed))
    expected = by_paper(table, sop)
    assert (expected["verdicts"] == "suspected").sum() >= 7
    pd.testing.assert_frame_equal(by_paper(change(table, random), sop), expected)


@pytest.mark.parametrize("seed", range(3))
def test_an_export_that_is_given_twice_counts_once(sop, tmp_path, seed):
    table = ledger(np.random.default_rng(seed))
    (folder := tmp_path / "exports").mkdir()
    pd.testing.assert_frame_equal(by_paper(table, sop, folder), by_paper(table, sop))


@pytest.mark.parametrize("seed", range(3))
def test_with_no_ids_the_order_of_a_days_rows_decides_nothing(seed):
    table = ledger(random := np.random.default_rng(seed)).drop(columns=["case", "paper"])

    def found(rows):
        results = procfraud.check(rows)
        own = rows.iloc[results["case"].astype(int) - results["case"].astype(int).min()]
        return sorted(zip(own["invoice"], own["date"], results["verdict"], results["at_stake"], strict=True))

    assert found(shuffled(table, random)) == found(table)
