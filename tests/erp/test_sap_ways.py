"""Purchases that are not plain: the money is followed, the payments reconcile, and nothing honest is accused."""

import pandas as pd
import pytest

import procfraud
from examples.sap_company import ways
from examples.simulate_sap import TWINS, simulate
from tests.builders import ROOT

PATTERNS = {
    "diverted payment": "diverted swapped",
    "paid to another account": "another's",
    "padded invoice": "padded",
    "duplicate invoice": "entered twice",
    "paid without goods": "nothing",
    "goods written off": "count",
    "changed after release": "lowered",
    "paid without release": "released",
}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ways")
    return folder, pd.Series(simulate(folder, 480, seed=7, every=5, kinds=list(ways.WAYS)))


@pytest.fixture(scope="module")
def results(simulated):
    return with_kinds(simulated[0], simulated)


def with_kinds(folder, simulated, **options):
    results = procfraud.check(folder, **options)
    return results.assign(kind=results["case"].map(simulated[1]))


def accused(results):
    return set(results["kind"][results["verdict"] == "suspected"].dropna()) - set(TWINS)


def reconciled(results):
    return {(each["currency"], each["what"]): each["amount"] for each in results.attrs["summary"]["reconciliation"]}


def case_of(simulated, kind):
    return simulated[1].index[simulated[1] == kind][0]


@pytest.mark.parametrize("kind", ways.WAYS)
def test_a_fraud_is_found_for_what_it_is_and_its_honest_way_breaks_no_control(results, kind):
    own = results[results["kind"] == kind]
    if kind in TWINS:
        pattern = next((name for name, words in PATTERNS.items() if {*words.split()} & {*kind.split()}), "overbilling")
        assert set(own["pattern"]) == {pattern}
    else:
        assert len(own) and own["controls"].isna().all() and "suspected" not in set(own["verdict"])


def test_the_payments_reconcile_with_the_bank_and_with_the_log(results, simulated, tables, tmp_path):
    bank = tables["BSEG"].query("KOART == 'S'").merge(tables["BKPF"], on=["BUKRS", "BELNR", "GJAHR"])
    left, found = bank["WRBTR"].astype(float).groupby(bank["WAERS"]).sum().round(2), reconciled(results)
    earlier = [case[:10] for case, kind in simulated[1].items() if "before the export" in kind]
    absent = tables["RBKP"].merge(tables["RSEG"], on="BELNR").query("EBELN in @earlier")["RMWWR"].astype(float).sum()
    assert found == pytest.approx(
        {
            ("EUR", "in the tables"): left["EUR"],
            ("EUR", "tied to cases"): left["EUR"] - absent,
            ("EUR", "for an invoice that the export does not have"): absent,
            ("USD", "in the tables"): left["USD"],
            ("USD", "tied to cases"): left["USD"],
        },
        abs=0.004,
    )
    log = procfraud.extract(simulated[0])
    paid = log[log["concept:name"].str.startswith("Pay")]["amount"].sum()
    assert paid == pytest.approx(bank["DMBTR"].astype(float).sum() - absent, abs=0.004)
    procfraud.check(simulated[0], output=tmp_path / "w.xlsx")
    rest = pd.read_excel(tmp_path / "w.xlsx", "payments in no case", engine="calamine")
    assert len(rest) == len(earlier) and rest["amount"].sum() == pytest.approx(absent)


def test_money_that_a_recipe_loses_is_shown_as_not_explained(simulated, write):
    for name in ("sop.yaml", "patterns.yaml"):
        write(name, (ROOT / "procfraud/defaults/sap" / name).read_text())
    recipe = (ROOT / "procfraud/defaults/sap/recipe.yaml").read_text()
    lossy = write(
        "recipe.yaml", recipe.replace("where: not is_advance and is_freight", "where: is_advance and is_freight")
    )
    freight = procfraud.extract(simulated[0]).query("`concept:name` == 'Pay freight'")["amount"].sum()
    assert reconciled(procfraud.check(simulated[0], recipe=lossy))["EUR", "not explained"] == pytest.approx(freight)


@pytest.mark.parametrize(
    "missing",
    [
        "EKBE ESUH BSEC LFA1",
        "RBKP REGUH-EMPFG LFA1-LNRZA",
        "BKPF CDHDR CDPOS",
        "BKPF RBKP",
        "EKPO-FPLNR EKPO-PSTYP ESUH RSEG-KSCHL BSEG-BSCHL EKBE-BEWTP",
        "EKPO-WEPOS RSEG-SHKZG BSEG-UMSKZ BKPF-WAERS MSEG-SHKZG",
        "BKPF-AWKEY BSEG-DMBTR BSEG-LIFNR",
        "CDPOS-VALUE_OLD BSEC-BANKN RSEG-WRBTR EKPO-NETWR",
        "CDPOS-VALUE_NEW EKKO-LIFNR EKPO-MENGE",
    ],
)
def test_what_is_missing_accuses_no_one_and_loses_no_money(tables, export, simulated, missing):
    for table, _, column in (each.partition("-") for each in missing.split()):
        del (tables[table] if column else tables)[column or table]
    results = with_kinds(export(tables), simulated)
    assert not accused(results) and "not explained" not in {what for _, what in reconciled(results)}


@pytest.mark.parametrize(
    ("missing", "kind"),
    [("ESUH", "limit item over its limit"), ("CDPOS", "never released"), ("EKBE-BEWTP", "short delivery written off")],
)
def test_a_fraud_that_the_tables_cannot_tell_from_its_twin_is_not_clear(tables, export, simulated, missing, kind):
    table, _, column = missing.partition("-")
    del (tables[table] if column else tables)[column or table]
    own = with_kinds(export(tables), simulated).query("kind == @kind")
    assert len(own) and own["reasons"].str.contains("Could not be checked in full").all()


@pytest.mark.parametrize("missing", ["RSEG", "RBKP"])
def test_padding_is_listed_as_not_checked_without_the_whole_invoice(tables, export, missing):
    del tables[missing]
    summary = procfraud.check(export(tables)).attrs["summary"]
    assert "control 'invoice keeps to its order lines'" in summary["not_checked"]


def test_an_invoice_with_no_order_has_the_company_code_and_year_of_its_header(tables, export, results):
    tables["BSEG"] = tables["BSEG"].drop(columns=["BUKRS", "GJAHR"])
    twice = results["case"][results["kind"] == "one-time vendor paid twice"]
    assert set(procfraud.check(export(tables)).set_index("case")["verdict"][twice]) == {"suspected"}


def test_an_sop_that_was_saved_before_invoices_were_cases_does_not_accuse_them(simulated):
    results = with_kinds(simulated[0], simulated, sop=ROOT / "tests/stored/1/sap-sop.yaml")
    own = results[results["case"].str.startswith("1000-")]
    assert len(own) and not accused(own)


def test_a_payment_far_over_its_invoice_is_overbilling_once_no_earlier_invoice_can_explain_it(tables, export):
    payments = tables["BSEG"].query("BSCHL == '25' and AUGBL == BELNR and BUKRS == '1000'").sort_values("AUGDT")
    tables["BSEG"].loc[payments.index[[0, -1]], "WRBTR"] = "9999999.00"
    log, results = procfraud.extract(folder := export(tables)), procfraud.check(folder).set_index("case")
    cases = (
        log["case:concept:name"][log["source:document"] == each].iloc[0] for each in payments["BELNR"].iloc[[0, -1]]
    )
    early, late = (results.loc[case] for case in cases)
    assert "from before the export" in early["reasons"] and "three-way" not in early["reasons"]
    assert late["pattern"] == "overbilling"


def test_an_invoice_whose_order_is_not_exported_is_a_case_of_its_own(tables, export, simulated):
    order = case_of(simulated, "invoicing party's account swapped")[:10]
    tables |= {name: tables[name][tables[name]["EBELN"] != order] for name in ("EKKO", "EKPO")}
    results = with_kinds(export(tables), simulated)
    assert results["pattern"][results["kind"].isna()].tolist() == ["diverted payment"]


def test_a_payment_with_no_invoice_is_for_review_until_it_is_paid_back(tables, export, simulated):
    head = tables["BKPF"].query("BLART == 'ZP'").iloc[[-1, -1]].assign(BELNR=["1599999998", "1599999999"], WAERS="EUR")
    item = tables["BSEG"].query("BSCHL == '25'").iloc[[0, 0]].assign(WRBTR="4321.09", DMBTR="4321.09", AUGBL="")
    item = item.assign(**{name: head[name].to_numpy() for name in ("BUKRS", "BELNR", "GJAHR")})
    tables["BKPF"] = pd.concat([tables["BKPF"], head])
    results = with_kinds(export(tables | {"BSEG": pd.concat([tables["BSEG"], item[:1]])}, "open"), simulated)
    own = results[results["kind"].isna()]
    assert own[["verdict", "controls", "at_stake"]].to_numpy().tolist() == [
        ["review", "invoice for every payment", 4321.09]
    ]
    back = item.assign(BSCHL=["25", "35"], SHKZG=["S", "H"], AUGBL="1599999999")
    results = with_kinds(export(tables | {"BSEG": pd.concat([tables["BSEG"], back])}, "back"), simulated)
    assert results["kind"].notna().all() and reconciled(results)["EUR", "paid back by the vendor"] == 4321.09
