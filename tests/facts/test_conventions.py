"""The conventions are printed, can be overruled in the SOP file, and are stored for the gate."""

import pandas as pd
import pytest

import procfraud
from tests.builders import ledger_of
from tests.facts.test_case_facts import USUAL, log_with

TWICE = ["V 44145 90 3", "V 44145 90 9"]
ORDINARY = ["U 7 50 4", "U 18 51 5", "U 29 52 6"]


@pytest.mark.parametrize(
    ("rows", "assumed", "stated", "suspects"),
    [
        (["V 44145 -90 3", "V 44145 -90 9"], "the amounts with no minus", "sign: minus", (0, 1)),
        (["V lease 90 3", "V lease 90 9"], "in 2 cases: 'lease'", "invoice_numbers: [lease]", (0, 0)),
        (TWICE, "lines of one invoice", "placeholders: [44145]", (1, 0)),
        (["V 44145 90 3 status=Z", "V 44145 90 9 status=Void"], "with the status 'Void'", "void: [Q]", (0, 1)),
        (
            ["V 44145 90 3 currency=EUR", "V 44145 90 9", "V 5 9 9 currency=USD"],
            "A blank is a",
            "currency: EUR",
            (0, 1),
        ),
    ],
)
def test_an_assumption_is_printed_and_can_be_overruled(write, rows, assumed, stated, suspects):
    ledger = ledger_of(*rows, *ORDINARY)
    found = [procfraud.check(ledger, sop=sop) for sop in (None, write("sop.yaml", f"conventions: {{{stated}}}"))]
    [note] = [note for note in found[0].attrs["summary"]["notes"] if assumed in note]
    assert "write conventions: {" in note
    assert tuple((each["verdict"] == "suspected").sum() for each in found) == suspects
    assert found[0]["verdict"].tolist() != found[1]["verdict"].tolist()


def test_a_stated_sign_that_most_amounts_contradict_is_pointed_out(write):
    results = procfraud.check(ledger_of(*TWICE), sop=write("sop.yaml", "conventions: {sign: minus}"))
    assert any("That is most of them: check it." in note for note in results.attrs["summary"]["notes"])


def test_an_expert_says_what_a_step_means(write):
    log, sop = log_with(f"{USUAL}, FBRA, Pay"), write("sop.yaml", "conventions: {steps: {FBRA: reversal}}")
    assert procfraud.check(log)["pattern"][0] == "paid twice"
    results = procfraud.check(log, sop=sop)
    assert set(results["verdict"][results["case"] == "X"]) != {"suspected"}
    assert any("'FBRA' takes a payment back" in note for note in results.attrs["summary"]["notes"])


def test_the_gate_goes_by_the_conventions_that_discovery_found(tmp_path):
    log = log_with(USUAL).assign(amount=lambda rows: -rows["amount"], vendor=lambda rows: rows["case"].str[-1])
    log["invoice"] = ["B0001" if at % 2 else f"{977 * at}" for at in pd.factorize(log["case"])[0]]
    log["time"] += pd.to_timedelta(pd.factorize(log["case"])[0], "D")
    procfraud.discover(log, tmp_path / "sop.yaml")
    text = (tmp_path / "sop.yaml").read_text()
    assert "sign: minus" in text and "B0001" in text
    assert set(procfraud.risk(log, profile=tmp_path)["decision"]) == {"allow"}
    (tmp_path / "sop.yaml").write_text(text.replace("B0001", "other"))
    assert "block" in set(procfraud.risk(log, profile=tmp_path)["decision"])


@pytest.mark.parametrize("entry", ["417", "000417", "Acme Ltd", "acme ltd"])
@pytest.mark.parametrize("headers", [("vendor", "vendor id"), ("vendor name", "vendor number")])
def test_the_allow_list_knows_a_vendor_by_its_number_or_its_name(write, headers, entry):
    ledger = ledger_of(*TWICE).drop(columns="vendor").assign(**dict(zip(headers, ("Acme Ltd", "000417"), strict=True)))
    library = (
        "patterns: [{name: again, control: duplicate_invoice}]\nallow: [{seller: '%s', reason: r, expires: 2099-01-01}]"
    )
    assert procfraud.check(ledger, patterns=write("other.yaml", library % "418"))["verdict"][0] == "suspected"
    assert set(procfraud.check(ledger, patterns=write("own.yaml", library % entry))["verdict"]) == {"clear"}
