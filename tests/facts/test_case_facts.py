"""What a case's steps mean: reversals, credits, cancellations and claims; in a check, and at the gate."""

import pandas as pd
import pytest

import procfraud
from tests.builders import BEGIN

USUAL = "Receive invoice, Approve, Pay"


def log_with(case, ordinary=40, column="invoice", **columns):
    """A step is like 'Pay', 'Pay 80' or 'Pay 80 #A', with its amount and its invoice or claim. The case is 'X'."""
    rows = []
    for at, (name, steps) in enumerate([*((f"c{n}", USUAL) for n in range(ordinary)), ("X", case)]):
        for position, step in enumerate(steps.split(", ")):
            step, _, claim = step.partition(" #")
            activity, _, amount = step.rpartition(" ") if step[-1].isdigit() else (step, "", "500")
            time = BEGIN + pd.Timedelta(days=position, minutes=7 * at)
            rows.append({"case": name, "activity": activity, "time": time, "amount": float(amount)})
            rows[-1] |= ({column: claim} if claim else {}) | (columns if name == "X" else {})
    return pd.DataFrame(rows)


def judged(case, sop=None, **more):
    return procfraud.check(log_with(case, **more), sop=sop, open_cases="none").set_index("case").loc["X"].fillna("")


def test_a_payment_that_came_back_in_part_is_told_in_full_with_the_rest_at_stake():
    found = judged("Receive invoice 600, Pay 600, Reverse payment 250")
    assert "A sum of 600 was paid" in found["reasons"] and "at stake in this case is 350." in found["reasons"]


WRITTEN = """payment: Pay
controls: [{step: Pay, at_most: 1}, {step: Pay, requires: Approve}, {step: Pay, not_after: Reject, unless: Approve}]"""


@pytest.fixture(params=["mined", "written", "guards kept"])
def sop(request, write):
    texts = {"written": WRITTEN, "guards kept": "controls: [{holds: amount < 9000}]"}
    return write("sop.yaml", texts[request.param]) if request.param in texts else None


@pytest.mark.parametrize(
    ("after", "at_stake"),
    [
        ("Pay", 500),
        ("Reverse payment, Pay", None),
        ("ACH returned, Pay", None),
        ("Pay, Reverse payment", None),
        ("Reverse payment, Pay, Pay", 500),
        ("Pay, Reverse payment 200", 300),
        ("Credit note 20, Pay", 500),
        ("Debit memo, Pay", None),
        ("Cancel invoice, Receive invoice, Approve, Pay", 500),
    ],
)
def test_a_second_payment_is_one_too_many_unless_the_first_came_back(sop, after, at_stake):
    found = judged(f"{USUAL}, {after}", sop)
    assert (found["pattern"] == "paid twice") == bool(at_stake)
    assert not at_stake or found["at_stake"] == at_stake


def test_a_credit_of_unknown_size_leaves_a_second_payment_for_review(write):
    found = judged(f"{USUAL}, Debit memo, Pay", write("sop.yaml", WRITTEN))
    assert found["verdict"] == "review" and "this may be explained by a credit" in found["reasons"]


@pytest.mark.parametrize("rule", ["sum(amount, 'Pay') <= 500", "count('Pay') - count('Reverse payment') == 1"])
def test_an_expression_counts_a_reversal_once(write, rule):
    sop = write("sop.yaml", f'payment: Pay\nmined_guards: no\ncontrols: [{{holds: "{rule}"}}]')
    assert judged(f"{USUAL}, Reverse payment, Pay", sop)["verdict"] == "clear"
    assert judged(f"{USUAL}, Reverse payment, Pay, Pay", sop)["verdict"] == "review"


def test_instalments_are_for_review_while_they_come_to_no_more_than_was_due(sop):
    found = judged("Receive invoice, Approve, Pay 200, Pay 300", sop)
    assert found["verdict"] == "review" and "may be instalments" in found["reasons"]
    assert judged("Receive invoice, Approve, Pay 200, Pay 400", sop)["pattern"] == "paid twice"
    assert judged("Receive invoice, Approve 200, Pay 200, Pay 200", sop)["pattern"] == "paid twice"


def test_a_mined_controls_support_counts_a_breach_that_only_the_claims_show():
    found = judged(f"{BOTH}, Approve #A71, Approve #B95, Pay 80 #A71, Pay 80 #A71")
    assert "as in 40 of 41 paid cases" in found["reasons"] and "41 of 41" not in found["reasons"]


def test_where_money_only_comes_in_none_is_at_stake(write):
    log = log_with("Bill customer, Payment received", 0)
    results = procfraud.check(log, sop=write("sop.yaml", "controls: [{holds: amount < 100}]"))
    assert (results["verdict"][0], results["at_stake"][0]) == ("review", 0)


def test_one_cancelled_invoice_that_is_paid_is_enough():
    assert judged("Receive invoice, Approve, Cancel invoice, Pay")["pattern"] == "paid after rejection"
    assert not judged(f"Receive invoice, Cancel invoice, {USUAL}")["pattern"].startswith("paid")


def test_the_mined_guards_of_an_sop_with_no_net_can_be_turned_off(write):
    sop = write("sop.yaml", "mined_guards: no\ncontrols: [{holds: amount < 9000}]")
    assert judged(f"{USUAL}, Pay", sop)["verdict"] == "clear"


@pytest.mark.parametrize(
    "case", ["Receive invoice, Reject", "Receive invoice", "Receive invoice, Pay, Reverse payment"]
)
def test_where_no_money_left_none_is_at_stake(write, case):
    found = judged(case, write("sop.yaml", "payment: Pay\ncontrols: [{holds: amount < 100}]"))
    assert found["verdict"] != "clear" and found["at_stake"] == 0


def test_the_summary_tells_the_suspects_money_from_the_rest(write):
    sop = write("sop.yaml", "controls: [{holds: \"case != 'c1'\"}]")
    summary = procfraud.check(log_with(f"{USUAL}, Pay 70"), sop=sop).attrs["summary"]
    assert (summary["at_stake_suspected"], summary["at_stake_in_review"], summary["at_stake"]) == (70, 500, 570)


BOTH = "Receive invoice 80 #A71, Receive invoice 30 #B95"
CLAIMS = {
    f"{BOTH}, Approve #A71, Approve #B95, Pay 30 #B95, Pay 80 #A71": ("", 0),
    f"{BOTH}, Approve #A71, Reject #B95, Pay 80 #A71": ("", 0),
    f"{BOTH}, Approve #A71, Approve #B95, Pay 80 #A71, Pay 80 #A71": ("paid twice", 80),
    f"{BOTH}, Approve #A71, Pay 80 #A71, Pay 30 #B95": ("paid without approval", 30),
    f"{BOTH}, Approve #B95, Reject #B95, Approve #A71, Pay 30 #B95": ("paid after rejection", 30),
}


@pytest.mark.parametrize("column", ["invoice", "claim id"])
@pytest.mark.parametrize("case", CLAIMS)
def test_each_claim_has_its_own_approval_payment_and_amount(write, tmp_path, case, column):
    pattern, at_stake = CLAIMS[case]
    found = judged(case, write("sop.yaml", WRITTEN), column=column)
    assert (found["pattern"], found["at_stake"]) == (pattern, at_stake)
    decisions = procfraud.risk(log_with(case, 0, column), profile=tmp_path)["decision"].tolist()
    assert decisions == ["allow"] * case.count(",") + ["block" if pattern else "allow"]


def test_a_supplied_net_is_gone_through_once_for_each_claim(write, tmp_path):
    sop, case = write("sop.yaml", "steps: [Receive invoice, Approve, Pay]"), next(iter(CLAIMS))
    assert judged(case, sop)["verdict"] == "clear"
    assert set(procfraud.risk(log_with(case, 0), profile=tmp_path)["decision"]) == {"allow"}
    assert judged(f"{case}, Pay 80 #A71", sop)["pattern"] == "paid twice"


@pytest.mark.parametrize(
    ("case", "pattern", "at_stake"),
    [
        ("Approve, Approve, Pay, Pay", "", 0),
        ("Approve, Reject, Pay", "", 0),
        ("Approve, Approve, Pay, Pay, Pay", "paid twice", 30),
    ],
)
def test_numbered_columns_hold_a_cases_claims(write, case, pattern, at_stake):
    log = log_with(case, Amount_1=30).rename(columns={"amount": "Amount_0"})
    found = (
        procfraud.check(log, sop=write("sop.yaml", f"mined_guards: no\n{WRITTEN}"))
        .set_index("case")
        .loc["X"]
        .fillna("")
    )
    assert (found["pattern"], found["amount"], found["at_stake"]) == (pattern, 530, at_stake)


def test_the_gate_lets_a_reversed_payment_be_made_again(write, tmp_path):
    write("sop.yaml", WRITTEN)
    decisions = procfraud.risk(log_with(f"{USUAL}, Reverse payment, Pay, Pay", 0), profile=tmp_path)["decision"]
    assert decisions.tolist() == ["allow"] * 5 + ["block"]


def test_real_second_payments_that_nothing_explains_are_the_only_ones_paid_twice(data):
    results = procfraud.check(data / "real/bpi2019-3way.xes.gz")
    twice, surplus = results["pattern"] == "paid twice", results["controls"].str.contains("Clear Invoice no more often")
    assert results["case"][twice].tolist() == ["4507028453_00010", "4507028453_00020", "4507007378_00010"]
    assert results.index[twice].max() < results.index[surplus & ~twice].min()


def test_real_permits_with_several_claims_are_not_said_to_skip_or_repeat(data):
    results = procfraud.check(data / "real/bpi2020-permits.xes.gz").set_index("case")
    permits = results.loc[[f"travel permit {each}" for each in (66806, 4584, 36421, 57545, 80760)]]
    assert (
        "suspected" not in set(permits["verdict"]) and not permits["reasons"].str.contains("was skipped|repeat").any()
    )
    assert permits["amount"].tolist()[:3] == [1140 + 2853, 679 + 420, 522 + 1277]
