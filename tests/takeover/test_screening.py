from pathlib import Path

import pandas as pd
import pytest

import procfraud
from examples.simulate_transactions import simulate
from procfraud.reading.options import ReadOptions
from procfraud.reading.transactions import read_transactions
from tests.report.test_pages import OVERLAPS

HOME, AWAY = (-6.2, 106.8), (3.6, 98.7)


def last_of(minutes=600, amount=100, device="own", place=HOME, method="tuned", between=()):
    """An account's ten ordinary days, and then one more transaction."""
    rows = [(1_440 * (day - 9), 90 + 3 * day, "own", *HOME) for day in range(10)] + [
        *between,
        (minutes, amount, device, *place),
    ]
    table = pd.DataFrame(rows, columns=["time", "amount", "device", "latitude", "longitude"]).assign(account="007")
    table["time"] = pd.Timestamp("2026-03-20") + pd.to_timedelta(table["time"], "min")
    return procfraud.transactions(table, method=method).set_index("id").loc[str(len(rows))]


def test_a_takeover_is_high_risk_with_its_reasons():
    found = last_of(minutes=12, amount=1_450, device="thief", place=AWAY)
    assert (found["risk"], found["takeover"], found["account"]) == ("high", True, "007")
    assert found["reasons"].startswith("New device. The amount is 14.0 times this account's usual 103.")
    assert "1,413 km in 12 minutes" in found["reasons"]


@pytest.mark.parametrize(
    "change", [{"device": "new phone"}, {"place": AWAY, "minutes": 150}, {"amount": 1_450}], ids=str
)
def test_a_new_phone_a_flight_or_a_big_bill_is_not(change):
    assert last_of(**change)["risk"] != "high"


@pytest.mark.parametrize("method", ["tuned", "paper"])
@pytest.mark.parametrize(
    ("change", "impossible"),
    [
        ({"place": AWAY, "minutes": 0}, True),
        ({"place": (-6.21, 106.8), "minutes": 0.02}, False),
        ({"place": (0, 0), "minutes": 1}, False),
        ({"place": (999, 106.8), "minutes": 1}, False),
        ({"place": AWAY, "minutes": 9, "between": [(5, 100, "own", 0, 0)]}, True),
    ],
    ids=["no time", "jitter", "lost fix", "impossible coordinates", "across a lost fix"],
)
def test_impossible_travel(method, change, impossible):
    assert last_of(**change, method=method)["impossible_travel"] == impossible


@pytest.mark.parametrize("south", ["-6,2", "−6.2", "(6.2)", "6.2-"])
def test_a_negative_coordinate_in_any_spelling(south):
    table = pd.DataFrame({"account": ["a"], "time": "2026-03-20", "amount": 1, "lat": south, "lon": "106.8"})
    assert read_transactions(table, ReadOptions()).latitude.tolist() == [-6.2]


def test_both_takeover_rules_as_printed():
    same, other = (last_of(12, 1_450, device, AWAY, "paper") for device in ("own", "thief"))
    assert (same["takeover"], same["takeover_loose"], other["takeover"]) == (False, True, True)


def test_risk_follows_the_evidence_and_not_a_quota():
    clean, attacked = simulate(6_000, seed=3, takeovers=0), simulate(6_000, seed=3, takeovers=0.005)
    assert (procfraud.transactions(clean)["risk"] == "high").sum() <= 3
    assert procfraud.evaluate(procfraud.transactions(attacked), attacked)["f1"] > 0.85


@pytest.mark.parametrize("method", ["tuned", "paper"])
def test_what_is_missing_or_twice_is_reported(run, write, method):
    rows = ["1;2026-03-02 09:00;007;10,5", "1;2026-03-02 09:00;007;10,5", "1;2026-03-02 10:00;007;", "3;;7;-5"]
    write("t.csv", "\n".join(["syslogno;received_time;srac;trx_value", *rows]))
    done = run(f"transactions t.csv --method {method} -o r.csv -o r.xlsx -o r.html -o r.json -o r.parquet")
    assert all(
        text in done.output for text in ("1 (a duplicate)", "no devices", "no positions", "no amount", "no time")
    )
    results = pd.read_csv("r.csv", dtype=str).sort_values("id")
    assert results[["id", "account"]].to_numpy().tolist() == [["1", "007"], ["1 (2)", "007"], ["3", "7"]]
    assert results[["device_change", "impossible_travel", "takeover"]].isna().all(axis=None)


def test_the_report_opens_to_an_accounts_timeline(run, page):
    run("transactions logs/transactions.csv -o r.html")
    page.goto(Path("r.html").resolve().as_uri())
    page.locator("#rows td button").first.click()
    assert "around that time" in page.inner_text(".detail") and page.evaluate(OVERLAPS) == []
