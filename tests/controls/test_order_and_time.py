"""Equal times, missing times, running cases and the calendar, which only a check of a log can meet."""

import random

import pandas as pd
import pytest

import procfraud
from tests.controls.cases import checked, table_of

REQUIRES, NOT_AFTER = "{step: pay, requires: approve}", "{step: pay, not_after: reject}"
FOLLOWED, WITHIN = "{step: pay, followed_by: reconcile}", "{step: pay, within: 1 day, after: approve}"


@pytest.mark.parametrize(
    ("control", "case", "verdict"),
    [
        (REQUIRES, "pay@5 approve@5", "clear"),
        (REQUIRES, "pay@0d approve@300", "clear"),
        (REQUIRES, "approve@? pay", "unchecked"),
        (REQUIRES, "order pay@?", "suspected"),
        (REQUIRES, "approve@? pay@?", "clear"),
        (REQUIRES, "pay@? approve@?", "suspected"),
        (NOT_AFTER, "reject pay@?", "unchecked"),
        (NOT_AFTER, "reject@? pay@?", "suspected"),
        (FOLLOWED, "reconcile@0d pay@300", "clear"),
        (WITHIN, "approve@? pay", "unchecked"),
    ],
)
def test_equal_and_missing_times(write, control, case, verdict):
    assert checked(write, control, case, "approve pay reconcile")["verdict"][0] == verdict


def test_a_running_case_is_not_yet_in_breach_until_its_time_is_up(write):
    cases = "approve", "approve pay", "approve"
    results = checked(write, f"{FOLLOWED}, {WITHIN}", *cases, open_cases="all")
    assert results["verdict"].tolist() == ["review", "clear", "clear"]
    assert "'pay' has still not come 14 days after 'approve'" in results["reasons"][0]


def test_with_no_net_a_case_is_running_if_it_is_recent_and_has_not_come_to_a_usual_end(write):
    cases = "pay", *["pay reconcile@600"] * 3, "pay"
    results = checked(write, FOLLOWED, *cases, open_cases="auto")
    assert results["open"].tolist() == [False] * 4 + [True]
    assert results["controls"].notna().tolist() == [True] + [False] * 4


def test_weekends_and_holidays_do_not_make_a_step_late(write):
    friday_to_tuesday, hours = f"approve@{4 * 1_440} pay@{8 * 1_440 - 60}", "hours: 09:00-17:00"
    assert checked(write, WITHIN, friday_to_tuesday, more=f"calendar: {{{hours}}}")["verdict"].item() == "review"
    with_holiday = f"calendar: {{{hours}, holidays: [2026-03-09]}}"
    assert checked(write, WITHIN, friday_to_tuesday, more=with_holiday)["verdict"].item() == "clear"


def test_controls_of_order_agree_with_their_definitions_in_any_order_of_rows(write):
    dice = random.Random(1)
    cases = [[(dice.choice("sau"), dice.randrange(4)) for _ in range(dice.randint(1, 6))] for _ in range(600)]

    def breaks(case):
        s, a, u = ([time for step, time in case if step == name] for name in "sau")
        return {
            "requires": any(not any(y <= x for y in a) for x in s),
            "followed": any(not any(y >= x for y in a) for x in s),
            "not after": any(x > y and not any(y <= z <= x for z in u) for x in s for y in a),
            "within": bool(a and not s) or any(x - max([y for y in a if y <= x], default=x) > 1 for x in s),
        }

    sop = """controls:
      - {name: requires, step: s, requires: a}
      - {name: followed, step: s, followed_by: a}
      - {name: not after, step: s, not_after: a, unless: u}
      - {name: within, step: s, within: 1 minute, after: a}"""
    log = table_of(*(" ".join(f"{step}@{time}" for step, time in case) for case in cases))
    results = procfraud.check(log.sample(frac=1, random_state=0), sop=write("sop.yaml", sop), open_cases="none")
    expected = {
        f"c{n:02}": "; ".join(k for k, broken in breaks(case).items() if broken) for n, case in enumerate(cases)
    }
    assert results.set_index("case")["controls"].fillna("").to_dict() == expected


def test_a_change_to_summer_time_does_not_part_duplicates(write):
    log = pd.DataFrame({"case": ["a", "b"], "activity": "pay", "time": ["2026-10-20", "2026-10-27"], "invoice": "7"})
    sop = write("sop.yaml", "timezone: Europe/Berlin\ncontrols: [{unique: invoice, within: 7 days}]")
    assert procfraud.check(log, sop=sop)["controls"].notna().all()
