"""Steps that are stopped, and how they go ahead after all."""

import json

import pytest

import procfraud
from procfraud.service.store import live_cases
from procfraud.service.store.erasure import erase_older
from procfraud.service.store.verification import verify
from tests.builders import at
from tests.service.test_deciding import post
from tests.service.visits import MARKUP, field, send, words

SOP = """
steps: [order, approve, deliver, pay, close]
payment: pay
controls: [{separate: [order, approve]}, {separate: [order, pay]}]
"""


class Cases:
    """A step is like 'pay/ann'. Its id is its number."""

    def __init__(self, client):
        self.client, self.sent = client, 0

    def __call__(self, steps, case="1", **fields):
        decisions = []
        for activity, _, who in (word.partition("/") for word in steps.split()):
            self.sent += 1
            step = at(
                self.sent, "step", id=self.sent, case=case, activity=activity, resource=who or activity, user=None
            )
            decisions.append(post(self.client, step | fields)["decision"])
        return " ".join(decisions)

    def pass_challenge(self, event=None):
        path = f"/v1/events/{event or self.sent}"
        return self.client.post(f"{path}/answer", json=self.client.post(f"{path}/challenge").json()).json()

    def release(self, case="1"):
        seen = field(self.client.get("/security/case", params={"name": case}), "seen")
        return send(self.client, "/security/case/release", name=case, seen=seen, reason="agreed by phone")


@pytest.fixture
def cases(signed_in, write, tmp_path, run, request):
    """Whatever a test does, its export replays to the same decisions, and its trail verifies."""
    (profile := tmp_path / "profile").mkdir()
    write("profile/sop.yaml", SOP)
    db = request.getfixturevalue("db") if "db" in request.fixturenames else "p.db"
    yield Cases(client := signed_in("reviewer", db, profile=str(profile)))
    run(f"audit export --db {db} --format events -o events.jsonl")
    records = map(json.loads, run(f"audit export --db {db}").stdout.splitlines())
    live = [
        (each["body"]["decision"], " ".join(each["body"]["reasons"])) for each in records if each["kind"] == "decision"
    ]
    replayed = procfraud.risk("events.jsonl", profile=profile, order="file")
    assert list(zip(replayed["decision"], replayed["reasons"], strict=True)) == live
    assert verify(client.database).fault is None


def test_a_payment_that_came_too_soon_goes_ahead_once_and_no_more(db, cases):
    assert cases("order approve pay pay") == "allow allow block block"
    assert cases("deliver pay pay close") == "allow allow block allow"


def test_a_step_that_is_only_reported_has_happened(cases):
    assert cases("order approve pay", happened=True) == "allow allow block"
    assert cases("pay") == "block"
    assert "done once more" in " ".join(cases.client.get("/v1/events/4").json()["reasons"])


def test_a_passed_challenge_settles_that_finding_and_no_other(db, cases):
    assert cases("order/ann approve/ann") == "allow challenge"
    assert cases.pass_challenge()["passed"]
    assert cases("deliver pay/ann pay/bo") == "allow challenge allow"
    assert "'approve' (settled)" in " ".join(cases.client.get("/v1/events/4").json()["reasons"])


def test_a_payment_whose_challenge_was_passed_has_happened(cases):
    assert cases("order/ann approve deliver pay/ann pay/ann") == "allow allow allow challenge challenge"
    assert cases.pass_challenge(4) == {"passed": True, "tries_left": 0}
    late = cases.pass_challenge(5)
    assert not late["passed"] and "paid twice" in " ".join(late["reasons"])
    assert cases("pay/bo close") == "block allow"


def test_an_invoice_that_was_paid_while_a_challenge_was_open_is_not_paid_again(cases):
    invoice = {"vendor": "V", "invoice": "4711", "amount": 80}
    assert cases("order/ann approve deliver pay/ann", **invoice).endswith("challenge")
    assert cases("order approve deliver pay", "2", **invoice).endswith("allow")
    assert not cases.pass_challenge(4)["passed"]


def test_a_client_can_say_that_a_challenge_of_its_own_was_passed(cases):
    assert cases("order/ann approve/ann") == "allow challenge"
    post(cases.client, {"id": "own", "type": "challenge_passed", "case": "1"})
    assert cases("deliver pay") == "allow allow"
    assert cases("pay") == "block"
    post(cases.client, {"id": "no block", "type": "challenge_passed", "case": "1", "settles": "5"})
    assert "held at <strong>pay" in cases.client.get("/security/case?name=1").text


def test_a_release_lets_the_same_step_through_once(db, cases):
    client = cases.client
    assert cases("order approve pay", MARKUP, amount=10).endswith("block")
    listed = client.get("/security/cases").text
    assert "was skipped" in listed and "<img" not in listed
    assert send(client, "/security/case/release", name=MARKUP, seen="3", reason=" ").status_code == 400
    assert cases.release(MARKUP).status_code == 303
    assert "No case is held" in client.get("/security/cases").text
    assert cases("pay", MARKUP, amount=9_000) == "block"
    assert cases("pay pay deliver pay close", MARKUP, amount=10) == "allow block allow block allow"
    page = client.get("/security/case", params={"name": MARKUP}).text
    assert "agreed by phone" in page and "<img" not in page


def test_a_release_lifts_a_rule_of_the_policy_too(signed_in, write):
    rule = "{name: large, events: step, amount_over: 100, points: 90}"
    policy = write("p.yaml", f"name: p\nrules: [{rule}]\nbands: [{{challenge: 50, block: 80}}]")
    cases = Cases(signed_in("reviewer", policy=str(policy)))
    assert cases("pay", amount=500) == "block"
    cases.release()
    assert cases("pay pay", amount=500) == "allow block"


@pytest.mark.parametrize("payee", ["iban", "account", "vendor"])
def test_a_release_covers_the_request_that_was_seen_and_no_other(cases, payee):
    large, small = {"amount": 20_000, payee: "A1"}, {"amount": 200, payee: "B2"}
    assert [cases("order approve"), cases("pay", **large), cases("pay", **small)] == ["allow allow", "block", "block"]
    page = words(cases.client.get("/security/case?name=1"))
    assert page.index("Amount 200 Payee") < page.index("B2") < page.index("Amount 20,000 Payee") < page.index("A1")
    cases.release()
    others = large, large | {"amount": 200}, small | {"amount": 20_000}, small | {"currency": "GBP"}, {"amount": 200}
    assert {cases("pay", **each) for each in others} == {cases("pay/eve", **small)} == {"block"}
    assert [cases("pay", **small), cases("pay", **small), cases("pay", **large)] == ["allow", "block", "block"]
    assert "Amount 20,000 Payee" in words(cases.client.get("/security/case?name=1"))


def test_a_release_does_not_outlast_a_change_of_payee_at_another_step(cases):
    assert cases("order/ann approve/bob", iban="A1", amount=200) == "allow allow" and cases("pay/ann") == "block"
    assert "Amount 200 Payee account A1" in words(cases.client.get("/security/case?name=1"))
    cases.release()
    cases("deliver", iban="B2", happened=True)
    assert cases("pay/ann") != "allow"


def test_a_released_step_frees_the_payment_only_if_none_was_stopped_before(cases):
    for case, expected in (("1", "allow"), ("2", "challenge")):
        cases("order/ann approve/ann", case, happened=True, amount=100)
        if case == "2":
            assert cases("pay", case, amount=20_000) == "block"
        assert cases("deliver", case) == "challenge"
        cases.release(case)
        assert (cases("deliver", case), cases("pay", case, amount=100)) == ("allow", expected)


def test_the_page_warns_that_a_release_may_not_do_once_the_case_has_gone_on(cases):
    def shown():
        return words(cases.client.get("/security/case?name=1"))

    assert cases("order pay", amount=7_300) == "allow block" and "Other steps have happened" not in shown()
    assert cases("approve deliver pay", amount=300) == "allow allow allow" and "Other steps have happened" in shown()
    cases.release()
    assert "Nothing holds" not in shown() and "with a new finding, it is stopped as before" in shown()
    assert cases("pay", amount=7_300) == "block"


def test_a_stale_or_second_release_is_refused(cases):
    def release(page):
        given = {name: field(page, name) for name in ("name", "seen", "state")}
        return send(cases.client, "/security/case/release", **given, reason="agreed").status_code

    assert cases("order approve pay", amount=10).endswith("block")
    stale = cases.client.get("/security/case?name=1")
    assert cases("pay", amount=11) == "block" and release(stale) == 409
    page = cases.client.get("/security/case?name=1")
    assert cases("pay", amount=11) == "block"  # One more try of the same changes nothing.
    assert [release(page), release(page)] == [303, 409]
    assert send(cases.client, "/security/case/release", name="1", seen="5", reason="again").status_code == 409


def test_nothing_that_waits_drops_out_of_sight(cases, monkeypatch):
    monkeypatch.setattr("procfraud.service.workbench.paging.PAGE", 2)
    for module in ("policy.history", "service.workbench.live_cases"):
        name = "LONGEST_CASE" if "policy" in module else "_MOST_RECORDS"
        monkeypatch.setattr(f"procfraud.{module}.{name}", 3)
    cases("pay", "first", amount=1)
    for n in range(5):
        cases("pay", "first", amount=2), cases("pay", f"later{n}")
    client = cases.client
    pages = [words(client.get(f"/security/cases?only=held&page={page}")) for page in (1, 2, 3)]
    assert all("Held: 6" in page for page in pages) and "later0" in pages[2] and "first 20" in pages[0]
    assert "later0" in words(client.get("/security/cases?only=held&oldest=1"))
    assert send(client, "/security/case/release", name="first", seen="1", reason="agreed").status_code == 303
    assert cases("pay", "first", amount=1) == "allow"

    cases.release("later0")
    assert "later0" in words(client.get("/security/cases")).partition("Released, and not yet sent again: 1")[2]
    assert cases("PAY/pay", "later0") == "allow" and "Nothing holds" in words(client.get("/security/case?name=later0"))


def test_a_blocked_step_that_was_only_reported_is_marked_as_having_happened(cases):
    assert cases("pay", happened=True) == "block"
    listed = words(cases.client.get("/security/cases"))
    assert "No case is held" in listed and "Happened, though the gate said no: 1" in listed
    assert "block but it happened" in words(cases.client.get("/security"))
    assert "pay has happened, though" in words(cases.client.get("/security/case?name=1"))


def test_the_lists_are_brought_up_to_date_from_the_cases_that_have_had_an_event(db, cases, monkeypatch):
    read, ever_stopped = [], live_cases.ever_stopped

    def noting(*given):
        found = list(ever_stopped(*given))
        read.append([case.name for case in found])
        return found

    def listed():
        return words(cases.client.get("/security/cases"))

    monkeypatch.setattr(live_cases, "ever_stopped", noting)
    assert [cases("order approve pay", name) for name in "abc"] == ["allow allow block"] * 3
    assert "Held: 3" in listed() and "Held: 3" in listed()
    assert cases("deliver pay", "b") == "allow allow" and "Held: 2" in listed()
    assert cases("order/ann approve/ann", "d") == "allow challenge" and "Held: 3" in listed()
    assert cases.pass_challenge()["passed"] and "Held: 2" in listed()
    assert read == [["a", "b", "c"], [], ["b"], ["d"], ["d"]]


def test_the_lists_follow_an_erasure_and_a_changed_profile(signed_in, write, tmp_path):
    (tmp_path / "profile").mkdir()
    write("profile/sop.yaml", SOP)
    cases = Cases(client := signed_in("reviewer", profile=str(tmp_path / "profile")))
    assert cases("pay", "old", time="2001-01-01T00:00:00") == "block"
    assert cases("order approve pay deliver remit", "new") == "allow allow block allow allow"
    assert "Held: 2" in words(client.get("/security/cases"))
    write("profile/sop.yaml", SOP + "rename: {remit: pay}")
    assert "Held: 1" in words(client.get("/security/cases"))
    assert erase_older(client.database, "7000 days", "test") == 1
    assert "No case is held" in words(client.get("/security/cases"))
