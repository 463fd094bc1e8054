"""Each sign's guilty example beside its innocent twin. A new sign needs one here."""

import numpy as np
import pandas as pd
import pytest

import procfraud
from procfraud.api.auditing import run_audit
from procfraud.fraud.audit import party_pass
from procfraud.parties.signs import SIGNS
from procfraud.parties.signs.base import Scene
from procfraud.parties.signs.relations import New, Woken
from tests.parties.books import at, cases_of, honest_ledger, honest_log, invoices, uneven

HOUR, DAY = pd.Timedelta(hours=1), pd.Timedelta(days=1)
TWELVE = np.arange(12)


def of_invoices(guilty, innocent):
    """Each is what `invoices` takes."""
    return lambda ledger: pd.concat([ledger, invoices("guilty", **guilty), invoices("innocent", **innocent)])


def look_alike(ledger):
    ledger = ledger.replace({"vendor": {"V1": "Acme Supplies Ltd", "V2": "Birch Tools"}})
    late = {"amounts": np.linspace(4_800.13, 4_990, 8).round(2), "days": 150 + 11 * np.arange(8)}
    named = pd.concat([ledger, invoices("Acme Suplies", **late), invoices("Cedar Freight", uneven(8, seed=2))])
    return (
        named.assign(vendor_name=named["vendor"])
        .rename(columns={"vendor": "vendor_id"})
        .replace({"vendor_id": {"Acme Suplies": "guilty", "Cedar Freight": "innocent"}})
    )


def over_budget(ledger):
    ledger = ledger.replace({"vendor": {"V1": "guilty", "V2": "innocent"}})
    times = np.where((ledger["vendor"] == "guilty") & (ledger.index % 2 == 0), 3, 0.9)
    return ledger.assign(budget=(ledger["amount"] / times).round())


UNDER = (4_990 - 17.3 * (TWELVE * 5 % 12)).round(2)
PARTS = np.random.default_rng(0).uniform(2_600, 4_900, 12).round(2)
REPEATED = np.tile(uneven(6), 2)
LATE = {"amounts": UNDER, "days": 150 + 8 * TWELVE}
IN_LEDGERS = {
    "just under a limit": of_invoices({"amounts": UNDER}, {"amounts": [4_950.0] * 12}),
    "split": of_invoices(
        {"amounts": PARTS, "days": 35 * (TWELVE // 2)},
        {"amounts": np.tile([3_100.5, 3_400.5], 6), "days": 35 * (TWELVE // 2)},
    ),
    "round amounts": of_invoices({"amounts": 50.0 * (7 + 3 * (TWELVE * 5 % 12))}, {"amounts": [1_500.0] * 12}),
    "rising amounts": of_invoices({"amounts": (311.1 * 1.12 ** np.arange(20)).round(2)}, {"amounts": uneven(20)}),
    "too regular": of_invoices({"amounts": 1_341.07 + 1.3 * (TWELVE * 5 % 12)}, {"amounts": [1_341.07] * 10}),
    "large amounts": of_invoices({"amounts": UNDER * 4}, {"amounts": uneven(12, 20_000, 2)}),
    "high first digits": of_invoices(
        {"amounts": ((6.1 + 0.157 * (np.arange(24) * 7 % 24)) * np.tile([100, 1_000], 12)).round(2)},
        {"amounts": uneven(24)},
    ),
    "share of another amount": of_invoices(
        {"amounts": np.outer(uneven(8, 2_000), [1, 0.07]).round(2).ravel()},
        {"amounts": (np.outer(uneven(8, 2_000, 2), [1, 0.07]) + 0.4).round(2).ravel()},
    ),
    "numbers in sequence": of_invoices(
        {"amounts": uneven(12), "numbers": 101 + TWELVE}, {"amounts": uneven(12, seed=2), "numbers": 101 + 37 * TWELVE}
    ),
    "number used again": of_invoices(
        {
            "amounts": REPEATED + 11 * (TWELVE // 6),
            "numbers": [f"{5_150 + 37 * (n % 6)}{'R' * (n // 6)}" for n in TWELVE],
        },
        {"amounts": uneven(12, seed=2), "numbers": [f"5150-{n * 4 % 9 + 1}" for n in TWELVE]},
    ),
    "numbers of another series": of_invoices(
        {
            "amounts": uneven(21),
            "numbers": [f"X{411 + 83 * n}" if n % 3 == 1 else 700_000 + 913 * n for n in range(21)],
        },
        {
            "amounts": uneven(21, seed=2),
            "numbers": [f"X{411 + 83 * n}" if n > 13 else 800_000 + 913 * n for n in range(21)],
        },
    ),
    "credits and voids": of_invoices({"amounts": uneven(20) * np.tile([1, -0.3], 10)}, {"amounts": uneven(20, seed=2)}),
    "new": of_invoices(LATE, {"amounts": uneven(12, seed=2)}),
    "woken": of_invoices(
        {"amounts": [90.5, *uneven(11, 2_000)], "days": [3, *range(130, 240, 10)]},
        {"amounts": [9_000.5, *uneven(11, 2_000, 2)], "days": [3, *range(130, 240, 10)]},
    ),
    "above its past": of_invoices({"amounts": [*uneven(12, 100), *uneven(12, 3_000, 3)]}, {"amounts": uneven(24)}),
    "scattered": of_invoices(
        {"amounts": uneven(12), "area": [f"area {n}" for n in TWELVE]}, {"amounts": uneven(12, seed=2)}
    ),
    "named like another": look_alike,
    "suspected cases": of_invoices(
        {"amounts": REPEATED, "numbers": 5_150 + 37 * (TWELVE % 6)}, {"amounts": uneven(12, seed=2)}
    ),
    "possible breach": over_budget,
}


def with_step(log, cases, step, after, delay=HOUR, user="clerk 1"):
    rows = log.loc[at(log, cases, after)]
    return pd.concat([log, rows.assign(activity=step, time=rows["time"] + delay, user=user)], ignore_index=True)


def named(log, **names):
    """The example's guilty party, and a peer that does the same honest work."""
    return log.replace({name: role for role, name in names.items()})


def of_vendor(change):
    """The change is made to twelve cases of the guilty vendor, and to one of the innocent."""

    def planted(log):
        log = named(log, guilty="V1", innocent="V2")
        return change(log, cases_of(log, 12, vendor="guilty") + cases_of(log, 1, vendor="innocent"))

    return planted


def of_person(team, change):
    def planted(log):
        log = named(log, guilty=f"{team} 1", innocent=f"{team} 2")
        return change(log, cases_of(log, 14, user="guilty"))

    return planted


def moved(log, cases, step, after, delay):
    log.loc[at(log, cases, step), "time"] = log.loc[at(log, cases, after), "time"].to_numpy() + delay
    return log


def done_by(log, cases, step, user):
    log.loc[at(log, cases, step), "user"] = user
    return log


def at_night(log, cases):
    rows = at(log, cases, "record invoice")
    log.loc[rows, "time"] = log.loc[rows, "time"].dt.normalize() + 23 * HOUR
    return log


def mutual(log):
    log = named(log, guilty="buyer 1", innocent="buyer 2")
    own, theirs = cases_of(log, 10, user="guilty"), cases_of(log, 10, user="buyer 3")
    return done_by(done_by(log, own, "approve order", "buyer 3"), theirs, "approve order", "guilty")


def always_together(log):
    log, own = named(log, innocent="buyer 2"), cases_of(log, 25, user="buyer 1")
    return done_by(done_by(log, own, "create order", "guilty"), own, "approve order", "manager 5")


def marked_up(log):
    log = named(log, guilty="V1", innocent="V2").replace({"vendor": {"V3": "guilty", "V4": "guilty"}})
    own = cases_of(log, 24, vendor="guilty")
    log.loc[log["case"].isin(own), "amount"] += 4_000
    return done_by(log, own, "create order", "buyer 9")


def at_anothers_desk(log):
    log, cases = named(log, guilty="buyer 1", innocent="buyer 2"), log["case"].unique()
    log = with_step(log, cases[:400], "call the vendor", "create order", user="caller")
    return done_by(log, cases[:8], "call the vendor", "guilty")


def never_refused(log):
    log = named(log, guilty="manager 1", innocent="manager 2")
    log = log[~log["case"].isin(cases_of(log, 1_000, user="guilty")[60:])]
    others = log.loc[(log["activity"] == "approve order") & (log["user"] != "guilty"), "case"][::2]
    log = log[~log["case"].isin(others) | log["activity"].isin(["create order", "approve order"])].copy()
    log.loc[at(log, others, "approve order"), "activity"] = "reject order"
    return log.assign(vendor=log["vendor"].mask(log["case"].isin(cases_of(log, 60, user="guilty")), "guilty")).replace(
        {"user": {"guilty": "manager 1"}}
    )


def billed_and_paid_again(log, cases):
    log = with_step(log, cases, "record invoice", "pay invoice", 3 * DAY)
    return with_step(log, cases, "pay invoice", "pay invoice", 9 * DAY, "cashier 1")


def without(step):
    return of_vendor(lambda log, cases: log.drop(at(log, cases, step)))


IN_LOGS = {
    "changed after approval": of_vendor(lambda log, cases: with_step(log, cases, "change price", "approve order")),
    "dearer than its usual": marked_up,
    "paid fast": of_vendor(lambda log, cases: moved(log, cases, "pay invoice", "record invoice", HOUR / 2)),
    "out of turn": of_vendor(lambda log, cases: with_step(log, cases, "cancel goods receipt", "pay invoice")),
    "paid more often": of_vendor(billed_and_paid_again),
    "blocks lifted": of_vendor(lambda log, cases: with_step(log, cases, "remove payment block", "record invoice")),
    "uncommon step": of_vendor(
        lambda log, cases: with_step(log, cases, "phone call", "create order").drop(at(log, cases, "receive goods"))
    ),
    "missing step": without("receive goods"),
    "deviation": without("approve order"),
    "broken control": of_vendor(lambda log, cases: moved(log, cases, "record invoice", "create order", -DAY)),
    "oddity": of_vendor(
        lambda log, cases: moved(
            log.drop(at(log, cases, "receive goods")), cases, "pay invoice", "record invoice", 700 * DAY
        )
    ),
    "never refused": never_refused,
    "keeps meeting": always_together,
    "pass each other's work": mutual,
    "outside their role": of_person(
        "buyer", lambda log, _: done_by(log, cases_of(log, 8, user="buyer 3"), "pay invoice", "guilty")
    ),
    "both sides of a duty": of_person("manager", lambda log, cases: done_by(log, cases, "create order", "guilty")),
    "a specialist's step": at_anothers_desk,
    "odd hours": of_person("clerk", at_night),
    "hasty": of_person("manager", lambda log, cases: moved(log, cases, "approve order", "create order", HOUR / 30)),
}


def signs_by_party(table):
    found = {}
    for scheme in run_audit(table.reset_index(drop=True), None, None, None).parties.inquiry.schemes:
        found.setdefault(scheme.parties[0].name, set()).update(seen.sign for seen in scheme.signs)
    return found


def test_every_sign_has_an_example():
    assert {*IN_LEDGERS, *IN_LOGS} == SIGNS.keys()


@pytest.mark.parametrize("sign", [*IN_LEDGERS, *IN_LOGS])
def test_the_guilty_party_shows_the_sign_and_its_innocent_twin_has_no_scheme(sign):
    found = signs_by_party(IN_LEDGERS[sign](honest_ledger()) if sign in IN_LEDGERS else IN_LOGS[sign](honest_log()))
    assert sign in found.get("guilty", ()) and "innocent" not in found


@pytest.mark.parametrize(("prices", "is_split"), [(14, True), (4, False)])
def test_a_tariff_that_is_billed_twice_on_a_day_is_no_split(prices, is_split):
    amounts = np.resize(np.linspace(2_811.5, 4_377.25, prices).round(2), 14)
    ledger = pd.concat([honest_ledger(), invoices("V", amounts, np.repeat([4, 31, 47, 99, 112, 170, 228], 2))])
    assert ("split" in signs_by_party(ledger).get("V", ())) == is_split


def test_clearing_an_invoice_that_one_has_cancelled_is_not_paying():
    log = named(honest_log(), clerk="clerk 1")
    cases = cases_of(log, 8, user="clerk")
    paid = done_by(log, cases, "pay invoice", "clerk")
    settled = with_step(paid, cases, "cancel invoice", "record invoice", user="clerk")

    def titles(table):
        return " ".join(each.title for each in run_audit(table, None, None, None).parties.inquiry.schemes)

    assert "both 'record invoice' and 'pay invoice'" in titles(paid)
    assert "and 'pay invoice'" not in titles(settled) and "'pay invoice' outside" not in titles(settled)


@pytest.mark.parametrize(
    ("days", "is_split"), [([4, 23, 47, 66, 90, 111, 134], False), ([4, 17, 47, 99, 110, 170, 228], True)]
)
def test_two_bills_that_come_about_every_month_are_no_split(days, is_split):
    amounts = np.linspace(2_811.5, 4_377.25, 14).round(2)
    ledger = pd.concat([honest_ledger(), invoices("V", amounts, np.repeat(days, 2))])
    assert ("split" in signs_by_party(ledger).get("V", ())) == is_split


def test_late_rows_from_earlier_months_make_no_vendor_new_or_woken():
    ledger = honest_ledger(rows=1_000, vendors=40)
    month = ledger.assign(date=ledger["date"].max() - ledger.index % 28 * DAY)
    late = ledger[:300:10].assign(amount=5.0, invoice=lambda rows: rows["invoice"] + "7")
    scene = Scene(dealings_in(pd.concat([month, late])))
    for sign in (New(), Woken()):
        assert not any(marks.shown.any() for marks in sign.marks(scene))


def dealings_in(ledger):
    seen = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(party_pass, "Scene", lambda dealings: seen.append(dealings) or Scene(dealings))
        procfraud.check(ledger)
    return seen[0]
