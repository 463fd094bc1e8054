import os

import numpy as np
import pandas as pd
import pytest

import procfraud
from procfraud.errors import InputError

LEDGER = """Vendor,Invoice Number,Invoice date,Payment date,Amount
V,44145,2026-01-01,2026-01-20,151550.00
W,17,2026-01-01,2026-01-21,80.50

V,44145,2026-01-01,2026-02-08,151550.00
"""


def test_a_ledger_is_recognised_and_its_rows_go_by_their_lines(write):
    results = procfraud.check(write("ledger.csv", LEDGER))
    assert results[["case", "verdict"]].to_numpy().tolist() == [["5", "suspected"], ["2", "review"], ["3", "clear"]]
    summary = results.attrs["summary"]
    notes = " ".join(summary["notes"])
    assert "is read as a ledger" in notes and "date is 'Payment date', and not 'Invoice date'" in notes
    assert summary["not_checked"]["odd price"] == "the log has no products"


@pytest.mark.parametrize(
    "text",
    [
        "case,invoice,amount\na,1,10\na,2,10\n",
        "case,vendor,amount\na,V,10\nb,V,10\n",
        "case,invoice,note\na,1,x\nb,2,y\n",
        "vendor,amount\nV,10\n",
        "invoice number,Vorgang,amount\n" + "".join(f"{at // 4},s{at % 4},10\n" for at in range(20)),
    ],
)
def test_any_other_table_is_offered_the_flag(write, text):
    with pytest.raises(InputError, match=r"has no (activity|case) column.*--ledger"):
        procfraud.check(write("table.csv", text))


def test_the_flag_keeps_every_row(write, run):
    path = write("table.csv", "case,activity,invoice,amount\na,x,1234,10\na,y,1234,10\n,z,9,5\n")
    assert procfraud.check(path, ledger=True)["case"].tolist() == ["a (line 3)", "a (line 2)", "line 4"]
    assert procfraud.check(path, sop=write("sop.yaml", "ledger: true"))["verdict"][0] == "suspected"
    run(f"check {path} --ledger -o results.json")
    assert "--ledger" in (path.parent / "results.json").read_text()


def test_a_ledger_with_nothing_to_check_is_not_clear(write):
    assert set(procfraud.check(write("l.csv", "memo,amount\nx,1\ny,2\n"), ledger=True)["verdict"]) == {"unchecked"}


def test_totals_and_remarks_are_set_aside_but_not_a_vendor_called_total(write):
    text = f"{LEDGER}Total,9,2026-01-01,2026-03-01,5\nGrand total,,,,303185.50\nEnd of list,,,,\n"
    results = procfraud.check(write("ledger.csv", text))
    assert sorted(results["case"]) == ["2", "3", "5", "6"]
    assert results.attrs["summary"]["rows"]["set_aside"].items() >= {("a total", 1), ("a remark", 1)}


def test_a_status_is_an_activity_only_if_cases_go_through_several():
    ledger = pd.DataFrame({"invoice number": ["1234", "1234", "9"], "status": "paid", "amount": [10, 10, 5]})
    assert procfraud.check(ledger)["verdict"].tolist() == ["suspected", "review", "clear"]
    assert set(procfraud.check(ledger.assign(status=["received", "paid", "received"]))["case"]) == {"1234", "9"}


@pytest.mark.parametrize("amounts", [["10", "ten", "12"], ["ten", "eleven", "twelve"]])
def test_unreadable_amounts_are_refused(amounts):
    with pytest.raises(InputError, match=r"column 'amount': 'ten' is not a number"):
        procfraud.check(pd.DataFrame({"invoice": list("123"), "amount": amounts}))


def test_a_folder_of_ledgers_in_parts(write, tmp_path):
    (tmp_path / "year").mkdir()
    for name in ("jan.csv", "feb.csv"):
        write(f"year/{name}", LEDGER.replace("44145", "44145" if name == "jan.csv" else "90210"))
    whole, parts = (procfraud.check(tmp_path / "year", limits=limits) for limits in (None, {"partition": 2}))
    pd.testing.assert_frame_equal(whole, parts)
    assert whole["case"][:2].tolist() == ["feb.csv:5", "jan.csv:5"]


def test_a_ledger_can_be_explained_discovered_and_trained_on(write, run):
    write("ledger.csv", LEDGER + "".join(f"X,{at * 97},2026-01-01,2026-03-01,{at + 1}\n" for at in range(20)))
    assert procfraud.explain("ledger.csv", "5")["group"] == "2"
    run("discover ledger.csv -o sop.yaml")
    write("labels.csv", "case,fraud\n5,1\n6,1\n" + "".join(f"{at},0\n" for at in range(7, 20)))
    run("train ledger.csv --labels labels.csv -o profile")
    for options in ({"sop": "sop.yaml"}, {"profile": "profile"}):
        assert procfraud.check("ledger.csv", **options)["verdict"][0] == "suspected"
    with pytest.raises(InputError, match="no order of steps"):
        procfraud.discover("ledger.csv", "map.svg")
    with pytest.raises(InputError, match="read as a ledger"):
        procfraud.check("ledger.csv", sop=write("steps.yaml", "steps: [order, pay]"))


CELLS = {
    "vendor": ["V", "W", "Acme Ltd", "ACME"],
    "vendor name": ["Acme", "Ünïcode", "7"],
    "invoice": ["1", "44145", "44145A", "41445", "-", "٤٤١", "#", "0", "INV", "²", "9" * 40, "1-1", "11"],
    "date": ["2026-01-01", "2026-01-02 23:00", "2027-03-01"],
    "product": ["a", "b"],
    "quantity": ["0", "1", "-2", "7"],
    "currency": ["EUR", "USD"],
    "iban": ["A1", "B1", "***"],
    "user": ["ann", "bo"],
    "po amount": ["0", "10", "-3"],
    "qty received": ["0", "1"],
    "vendor address": ["12 Elm St", "x"],
    "employee address": ["12 Elm St", "1"],
    "employee iban": ["A1"],
    "status": ["void", "paid"],
    "amount": ["10", "10", "-10", "0", "1e12", "0.001"],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(int(os.environ.get("PROCFRAUD_FUZZ", 24))))
def test_any_mix_of_columns_and_blanks_gives_every_case_a_verdict(seed, tmp_path):
    random = np.random.default_rng(seed)
    rows, blank = random.choice([1, 3, 40]), random.choice([0, 0.2, 0.9])
    names = [name for name in CELLS if name == "amount" or random.random() < 0.7]
    table = pd.DataFrame({name: random.choice(CELLS[name], rows) for name in names})
    table = table.mask(random.random(table.shape) < blank).assign(case=np.arange(rows))
    if is_log := seed % 2:
        steps = ["create order", "receive goods", "book invoice", "pay", "pay", "change bank details", "reversal"]
        table = table.assign(case=random.integers(0, 8, rows), activity=random.choice(steps, rows))
    outputs = [tmp_path / "report.html", tmp_path / "paper.xlsx"]
    sop = tmp_path / "sop.yaml"
    sop.write_text("payment: pay\ncontrols: [{split_above: 15, by: vendor, within: 2 days}]")
    results = procfraud.check(table, ledger=not is_log, sop=sop, output=outputs, decimal=".")
    assert set(results["case"]) == set(map(str, table["case"])) and results["score"].is_monotonic_decreasing
    assert not (results["at_stake"] < 0).any()


def test_tags_that_are_left_open_do_not_cut_a_table_short(write):
    def page(tag):
        rows = [("invoice", "amount"), *((1000 + 37 * at, 50 + at) for at in range(80))]
        return "<html><table>" + "".join(f"{tag * 40}<tr><td>{a}</td><td>{b}</td></tr>" for a, b in rows) + "</table>"

    assert len(procfraud.check(write("fonts.xls", page("<font size=2>")))) == 80
    with pytest.raises(procfraud.InputError, match="nest too deep"):
        procfraud.check(write("blocks.xls", page("<div>")))
