import os
from pathlib import Path
from threading import Thread

import pandas as pd
import pytest

import procfraud
from procfraud.policy.rules import load_policy, policy_file
from tests.builders import ROOT, at

HOUR, DAY = 3_600, 86_400
REGISTERED = at(-99 * DAY, "register", ip="home", device="own", country="ID")


def replay(policy, *events, **options):
    return procfraud.risk(pd.DataFrame(events), policy=policy, **options)


def last(policy, *events, **options):
    return tuple(replay(policy, REGISTERED, *events, **options).iloc[-1][["score", "decision"]])


def test_the_papers_100_normal_logins_are_allowed():
    assert set(replay("shop", REGISTERED, *(at(n, "login", ip="home") for n in range(100)))["decision"]) == {"allow"}


def test_the_papers_10_guessing_runs_are_blocked_at_90():
    runs = [
        at(run * DAY + n, "login" if n == 3 else "login_failed", ip=f"far {run}") for run in range(10) for n in range(4)
    ]
    logins = replay("shop", REGISTERED, *runs).query("type == 'login'")
    assert logins[["score", "decision"]].to_numpy().tolist() == [[90, "block"]] * 10


def test_a_new_address_is_challenged_until_a_challenge_is_passed():
    kinds = ["login", "login", "challenge_passed", "login"]
    results = replay("shop", REGISTERED, *(at(n, kind, ip="café") for n, kind in enumerate(kinds)))
    assert results.query("type == 'login'")["decision"].tolist() == ["challenge", "challenge", "allow"]


@pytest.mark.parametrize(
    ("amount", "earlier", "expected"),
    [(10**6, 1, (0, "allow")), (10**6 + 1, 1, (30, "allow")), (5, 2, (40, "challenge")), (10**6 + 1, 2, (70, "block"))],
)
def test_the_bands_for_orders(amount, earlier, expected):
    assert last("shop", *[at(0, "order", amount=5)] * earlier, at(1, "order", amount=amount)) == expected


@pytest.mark.parametrize(
    ("policy", "kind", "count", "window", "then", "points"),
    [
        ("shop", "login_failed", 3, 900, "login", 50),
        ("shop", "order", 2, HOUR, "order", 40),
        ("ueba", "reactivation", 2, 30 * DAY, "reactivation", 30),
        ("ueba", "login_failed", 6, DAY, "login", 10),
    ],
)
def test_a_window_holds_the_present_event_and_not_its_far_edge(policy, kind, count, window, then, points):
    earlier = [at(n, kind) for n in range(count)]
    assert last(policy, *earlier, at(window - 0.001, then))[0] == points
    assert last(policy, *earlier, at(window, then))[0] == last(policy, *earlier[1:], at(count, then))[0] == 0


@pytest.mark.parametrize(("points", "decision"), [(29, "allow"), (30, "challenge"), (60, "challenge"), (61, "block")])
def test_the_ueba_bands(write, points, decision):
    policy = write("p.yaml", policy_file("ueba").read_text().replace("points: 40", f"points: {points}"))
    assert last(policy, *(at(0, "login", account=name, device="shared") for name in "abc")) == (points, decision)


def test_the_proposals_sample_user_scores_10():
    events = [at(0, "reactivation")] * 2 + [at(1, "login", device=name) for name in "abc"] + [at(2, "login_failed")] * 6
    assert last("ueba", *events, at(3, "login")) == (10, "allow")
    assert last("ueba", *events, at(3, "login", device="a fourth")) == (30, "challenge")


def test_a_first_event_only_sets_the_baseline_and_a_new_place_counts_once():
    abroad = at(0, "login", ip="far", country="SG")
    assert replay("ueba", REGISTERED, abroad, abroad, at(1, "login", ip="far", country="sg"))["score"].tolist() == [
        0,
        20,
        0,
        0,
    ]


def test_a_transaction_is_judged_by_the_users_own_baseline():
    usual = [at(n, "transaction", amount=100 + n) for n in range(5)]
    assert last("ueba", *usual, at(9, "transaction", amount=2_000)) == (50, "challenge")
    assert (
        last("ueba", *usual, at(9, "transaction", amount=150))[0]
        == last("ueba", at(9, "transaction", amount=2_000))[0]
        == 0
    )


def test_a_late_event_is_judged_at_its_own_time_but_a_race_is_not_late():
    orders = [at(HOUR, "order"), at(HOUR + 1, "order")]
    assert last("shop", *orders, at(0, "order"), order="file") == (0, "allow")
    assert last("shop", *orders, at(HOUR - 1, "order"), order="file") == (40, "challenge")


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ("{name: r, points: 5, count: order, at_least: 2}", "'count' needs 'within'"),
        ("{name: r, points: 5, count: orders, at_least: 2, within: 1h}", "not 'orders'"),
        ("{name: r, points: many, amount_over: 1}", "not 'many'"),
        ("{name: r, points: 5, when: 'amount > 1'}", "'when': this key is not known"),
        ("{name: r, points: 5, amount_over: 1, events: login}", "no band covers login"),
        ("!!python/object/apply:os.getpid []", "lines are expected"),
    ],
)
def test_a_fault_in_a_policy_names_its_line(write, rule, cause):
    with pytest.raises(procfraud.InputError, match=f"line 3.*{cause}"):
        load_policy(write("p.yaml", f"name: p\nrules:\n  - {rule}\nbands: [{{events: order, challenge: 1, block: 2}}]"))


@pytest.mark.parametrize(
    ("event", "cause"), [(at(0, "logon"), "Did you mean 'login'"), (at(0, "login", user=None), "no user")]
)
def test_a_faulty_event_names_its_row(event, cause):
    with pytest.raises(procfraud.InputError, match=f"row 2.*{cause}"):
        last("shop", event)


def test_a_backtest_has_reports_and_can_be_evaluated(run):
    run("risk logs/events.csv --policy shop -o r.csv -o r.html -o r.xlsx -o r.json")
    found = procfraud.evaluate("r.csv", "logs/events.labels.csv")
    assert (found["sensitivity"], found["fp"]) == (1, 0) and "Password guessing" in Path("r.html").read_text()


def test_a_late_event_is_not_charged_with_values_that_came_after_it(write):
    rule = "{name: many, per: ip, count_distinct: user, at_least: 3, within: 1 hour, points: 60}"
    policy = write("p.yaml", f"name: p\nrules: [{rule}]\nbands: [{{challenge: 50, block: 100}}]")

    def score(*times):
        logins = (at(time, "login", user=user, ip="one") for time, user in zip(times, "abcc", strict=False))
        return replay(policy, *logins, order="file")["score"].iloc[-1]

    assert (score(8 * DAY, 19 * DAY, 0), score(-10, DAY, 0), score(-10, -20, 0), score(-9, -8, DAY, 0)) == (
        0,
        0,
        60,
        60,
    )


@pytest.mark.parametrize("log", ["orders.xes.gz", "past-orders.csv"])
def test_an_event_log_can_come_through_a_pipe(tmp_path, log):
    os.mkfifo(pipe := tmp_path / "pipe")
    Thread(target=pipe.write_bytes, args=[(ROOT / "logs" / log).read_bytes()], daemon=True).start()
    assert procfraud.risk(pipe, policy="shop").equals(procfraud.risk(ROOT / "logs" / log, policy="shop"))
