import pandas as pd
import pytest

import procfraud
from procfraud.fraud.patterns.profile import load_profile
from procfraud.limits import Limits
from procfraud.policy.engine import Engine
from procfraud.policy.gate import Gate
from procfraud.policy.history import RELEASED, Memory
from procfraud.policy.outcomes import AtGate, judge
from procfraud.policy.rules import load_policy
from procfraud.reading.risk_events import Event
from tests.builders import at
from tests.controls.cases import as_events, sent_to, table_of

SOP = "steps: [order, verify, ship, pay]\npayment: pay\ncontrols: [{separate: [order, pay]}]"


@pytest.fixture
def decisions(write, tmp_path):
    write("sop.yaml", SOP)

    def decisions(case):
        steps = [word.partition("/") for word in case.split()]
        events = [at(n, "step", case="1", activity=step, user=who or None) for n, (step, _, who) in enumerate(steps)]
        return " ".join(procfraud.risk(pd.DataFrame(events), profile=tmp_path)["decision"])

    return decisions


def test_a_step_that_is_not_yet_due_is_no_skip(decisions):
    assert decisions("order Verify ship pay") == "allow allow allow allow"


def test_a_suspected_case_is_blocked_from_the_step_that_shows_it(decisions):
    assert decisions("order ship pay") == "allow block block"


def test_a_case_for_review_is_challenged(decisions):
    assert decisions("order/ann verify/bo ship/bo pay/ann") == "allow allow allow challenge"


def test_an_early_payment_matches_its_pattern_before_the_missing_step_turns_up(decisions, write):
    write("patterns.yaml", "patterns: [{name: paid early, wrong_pattern: {steps: pay, direction: early}}]")
    assert decisions("order verify pay") == "allow allow block"


def test_a_deviation_that_nothing_explains_is_challenged_at_the_payment(decisions):
    assert decisions("order verify verify ship pay") == "allow allow allow allow challenge"


def test_shop_frauds_are_stopped_before_the_money_moves(data, tmp_path):
    procfraud.train(data / "shop/train.xes.gz", data / "shop/train.labels.csv", tmp_path, sop=data / "shop/sop.pnml")
    steps = procfraud.risk(data / "shop/test.xes.gz", profile=tmp_path)
    payment = steps["activity"] == "release funds"
    in_time = payment.groupby(steps["case"]).cumsum() == payment
    stopped = ((steps["decision"] != "allow") & in_time).groupby(steps["case"]).any()
    fraud = pd.read_csv(data / "shop/test.labels.csv", dtype={"case": str}).set_index("case")["fraud"] == 1
    assert stopped[fraud].mean() >= 0.95 and stopped[~fraud].mean() <= 0.01


def replayed(write, sop, *cases, **options):
    return procfraud.risk(as_events(table_of(*cases)), profile=write("sop.yaml", sop).parent, **options)


def test_a_step_that_is_due_after_the_payment_is_not_missed_at_it(write):
    sop = "steps: [order, pay, audit, close]\npayment: pay\ncontrols: [{step: audit, required_above: 100}]"
    assert set(replayed(write, sop, "order$500 pay audit close")["decision"]) == {"allow"}
    assert "There is no 'audit'" in replayed(write, sop, "order$500 pay close")["reasons"].iloc[-1]


def test_with_no_net_and_no_payment_step_the_gate_goes_by_the_name_and_says_so(write):
    steps = replayed(write, "controls: [{step: approve, required_above: 100}]", "order$500 ship bezahlen")
    assert steps["decision"].tolist() == ["allow", "allow", "challenge"]
    assert any("names no payment step" in note for note in steps.attrs["summary"]["notes"])


def test_dates_with_no_clock_are_judged_as_in_a_check(write, tmp_path):
    sop = "steps: [order, approve, pay]\nstandards: {time: {approve: 15 minutes, pay: 2 hours}}"
    case = "order@0d approve@0d pay@1d"
    assert set(replayed(write, sop, case)["decision"]) == {"allow"}
    assert procfraud.check(table_of(case), profile=tmp_path)["verdict"].item() == "clear"


def test_an_amount_that_the_gate_blocked_enters_no_baseline(write, start, tmp_path):
    rule = "{name: outsize, events: step, times_usual: 5, at_least: 3, points: 50}"
    policy = write("policy.yaml", f"name: p\nrules: [{rule}]\nbands: [{{challenge: 50, block: 200}}]")
    write("sop.yaml", "controls: [{step: pay, requires: approve}]")
    cases = *["approve pay$10"] * 3, *["pay$1000"] * 5, "approve pay$1000"
    events = as_events(table_of(*cases)).assign(user="u")
    steps = procfraud.risk(events, profile=tmp_path, policy=policy)
    assert "usual 10 " in steps["reasons"].iloc[-1]
    served = sent_to(start(profile=str(tmp_path), policy=str(policy)), events)
    assert served["reasons"].tolist() == steps["reasons"].tolist()


def test_the_gate_says_what_no_event_has_let_it_check(write):
    steps = replayed(
        write, "payment: pay\ncontrols: [{step: approve, only: bo}]", "approve pay", "approve/bo", "approve"
    )
    assert steps["decision"].tolist() == ["allow", "allow", "allow", "challenge"]
    assert "Not checked: the control 'who may approve'" in steps["reasons"][1]


def test_of_duplicates_on_one_day_the_first_to_arrive_stays_the_original(write):
    write("patterns.yaml", "patterns: [{name: duplicate, control: unique}]")
    events = [at(0, "step", case=case, activity=step, invoice="7") for step in ("enter", "pay") for case in "ba"]
    sop = write("sop.yaml", "controls: [{unique: invoice}]")
    decisions = procfraud.risk(pd.DataFrame(events), profile=sop.parent)["decision"].tolist()
    assert decisions == ["allow", "block", "allow", "block"]


def test_a_crowd_of_partners_cannot_hide_a_duplicate(write, monkeypatch):
    monkeypatch.setattr("procfraud.policy.partners.MOST_PARTNERS", 3)
    cases = "pay$9,invoice=7", *["pay$0,invoice=7"] * 4, "pay$9,invoice=7"
    steps = replayed(write, "controls: [{unique: invoice, where: amount > 0}, {duplicate_invoice: off}]", *cases)
    assert steps["decision"].tolist() == ["allow"] * 5 + ["challenge"]


def test_the_second_payment_of_an_invoice_is_stopped_unasked(write, start, tmp_path):
    write("sop.yaml", "steps: [book, pay]")
    client = start(profile=str(tmp_path))

    def decided(case, step, **fields):
        event = {"id": f"{case} {step}", "type": "step", "case": case, "activity": step, **fields}
        return client.post("/v1/events", json=event).json()

    for number in range(15):  # More of one amount than the gate looks back for.
        assert decided(number, "book", vendor="V", InvNum=44145 + number, amount=80)["decision"] == "allow"
        assert decided(number, "pay")["decision"] == "allow"
    assert decided("again", "book", vendor="V", InvNum="INV-44145", amount=80, product={"a": 1})["decision"] == "allow"
    stopped = decided("again", "pay")
    assert (
        stopped["decision"] == "block"
        and "'INV-44145', which looks like a copy of invoice '44145'" in stopped["reasons"][1]
    )


def test_the_releases_of_a_step_are_looked_up_once(write, monkeypatch):
    asked, latest_values = [], Memory.latest_values

    def noting(memory, kind, *rest):
        asked.append(kind)
        return latest_values(memory, kind, *rest)

    monkeypatch.setattr(Memory, "latest_values", noting)
    gate = Gate(load_profile(write("sop.yaml", SOP).parent), Limits())
    at_gate = AtGate(gate.cases, lambda case: gate.decide([case])[0])
    step = Event("1", 0, "step", case="1", activity="order")
    assert judge(step, Memory((), ()), Engine(load_policy("shop")), at_gate).lets == "1"
    assert asked.count(RELEASED) == 1


NET, NO_NET = "steps: [order, approve, pay vendor]\n", "controls: [{step: pay vendor, requires: approve}]\n"
NOT_PAID = "The SOP has no step 'pay vendr', so it was not checked as a payment. Did you mean 'pay vendor'?"


@pytest.mark.parametrize(
    ("sop", "step", "reasons"),
    [
        (NET, "pay vendr", [NOT_PAID]),
        (NO_NET, "pay vendr", [NOT_PAID]),
        (NET, "aprove", ["The SOP has no step 'aprove'. Did you mean 'approve'?"]),
        (NO_NET, "aprove", ["The SOP has no step 'aprove'. Did you mean 'approve'?"]),
        (NET, "call back", ["The SOP has no step 'call back'."]),
        (NO_NET, "call back", []),
        (NET, "APPROVE", []),
        (NET + "anywhere: [call back]", "call back", []),
        (NO_NET + "rename: {pay vendr: pay vendr}", "pay vendr", []),
    ],
)
def test_a_step_that_the_sop_does_not_have_is_named_in_its_own_decision(write, start, sop, step, reasons):
    profile = write("sop.yaml", f"payment: pay vendor\n{sop}").parent
    client = start(profile=str(profile))
    # The third comes late, so that the unknown step is still the last in time.
    events = [at(n, "step", id=n, case="1", activity=name) for n, name in ((1, "order"), (3, step), (2, "order"))]
    replies = [client.post("/v1/events", json=event).json() for event in events]
    assert (replies[1]["decision"], replies[1]["score"], replies[1]["reasons"]) == ("allow", 0, reasons)
    assert replies[0]["reasons"] == replies[2]["reasons"] == []
    assert procfraud.risk(pd.DataFrame(events), profile=profile, order="file")["reasons"][1] == " ".join(reasons)


def test_a_pattern_can_stop_every_step_that_the_net_does_not_have(decisions, write):
    write("patterns.yaml", "patterns: [{name: unknown step, wrong_pattern: {direction: extra}}]")
    assert decisions("order verify ship pya pay") == "allow allow allow block allow"
