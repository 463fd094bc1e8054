import pytest

import procfraud
from tests.builders import log_of

DAY = 24 * 60


def verdicts(write, rules, log):
    results = procfraud.check(log, sop=write("sop.yaml", f"steps: [order, approve, pay]\n{rules}"), open_cases="none")
    return results.sort_values("case")


@pytest.mark.parametrize(
    ("control", "guilty", "innocent", "reason"),
    [
        (
            "{separate: [order, pay]}",
            "order/ann approve/bo pay/ann",
            "order/ann approve/bo pay/bo",
            "'ann' did 'order' and 'pay'",
        ),
        (
            "{step: approve, only: [Bo]}",
            "order/bo approve/ann pay/bo",
            "order/ann approve/bo pay/ann",
            "not among those who may",
        ),
        (
            "{step: pay, within: 1 hour, after: approve}",
            "order approve pay@61",
            "order approve@99 pay@60",
            "1 hour is allowed",
        ),
    ],
)
def test_a_broken_control_is_a_reason_for_review(write, control, guilty, innocent, reason):
    results = verdicts(write, f"controls: [{control}]", log_of(guilty, innocent))
    assert results["verdict"].tolist() == ["review", "clear"]
    assert reason in results["reasons"].iloc[0]


def test_a_step_is_required_only_above_the_amount(write):
    log = log_of("order approve pay", "order approve pay", "order approve countersign pay", amount=[1001, 1000, 5000])
    rules = "anywhere: [countersign]\ncontrols: [{step: countersign, required_above: 1000}]"
    assert verdicts(write, rules, log)["verdict"].tolist() == ["review", "clear", "clear"]


def test_weekends_and_holidays_do_not_make_a_step_late(write):
    friday_to_tuesday = log_of(f"order@{4 * DAY} approve pay@{4 * DAY - 60}")
    control = "controls: [{step: pay, within: 1 day, after: approve}]\n"
    assert verdicts(write, control + "calendar: {hours: 09:00-17:00}", friday_to_tuesday)["verdict"].item() == "review"
    with_holiday = control + "calendar: {hours: 09:00-17:00, holidays: [2026-03-09]}"
    assert verdicts(write, with_holiday, friday_to_tuesday)["verdict"].item() == "clear"


def test_a_control_that_the_log_cannot_support_is_said_to_be_unchecked(write):
    results = verdicts(write, "controls: [{name: four eyes, separate: [order, pay]}]", log_of("order approve pay"))
    assert results.attrs["summary"]["not_checked"]["control 'four eyes'"] == "the log has no resources"
