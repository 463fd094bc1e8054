import numpy as np
import pytest
from pydantic import ValidationError

from procfraud.limits import Limits
from procfraud.process.calendar import Calendar
from procfraud.sop.procedure import load_sop, to_sop_file

MONDAY_TO_FRIDAY = ["mon", "tue", "wed", "thu", "fri"]


def clock(calendar, time):
    return calendar.clock(np.array([time], dtype="datetime64[s]").astype(float))[0]


@pytest.mark.parametrize(
    ("calendar", "worked", "free"),
    [
        ({}, "2026-01-09", "2026-01-11"),
        ({"country": "SA"}, "2026-01-11", "2026-01-09"),
        ({"country": "SA", "days": MONDAY_TO_FRIDAY}, "2026-01-09", "2026-01-11"),
        ({"country": "AE"}, "2021-06-06", "2021-06-04"),  # Its weekend moved in 2022.
        ({"country": "AE"}, "2022-06-03", "2022-06-05"),
        ({"country": "HU"}, "2024-08-03", "2024-08-10"),
        ({"country": "HU", "days": MONDAY_TO_FRIDAY}, "2024-08-03", "2024-08-19"),
        ({"country": "HU", "days": MONDAY_TO_FRIDAY[:4]}, "2024-08-01", "2024-08-03"),
        ({"country": "HU", "holidays": ["2024-08-03"]}, "2024-12-07", "2024-08-03"),
        ({"country": "DE-Augsburg"}, "2025-08-07", "2025-08-08"),
        ({"country": "de-augsburg"}, "2025-08-07", "2025-08-08"),
        ({"country": "de-by"}, "2025-08-08", "2025-01-06"),
    ],
)
def test_which_days_are_worked(calendar, worked, free):
    office = Calendar(hours="09:00-17:00", **calendar)
    for day, hours in ((worked, 8), (free, 0)):
        assert clock(office, np.datetime64(day) + 1) - clock(office, day) == hours * 3_600
        assert clock(office, f"{day}T13:00") - clock(office, day) == hours * 1_800


def test_times_that_are_clocked_apart_count_the_holidays_between_them():
    calendar = Calendar(country="DE")
    assert clock(calendar, "2026-01-02") - clock(calendar, "2025-12-31") == calendar.span("1 day")


def test_a_week_is_as_long_as_the_countrys():
    assert Calendar(country="IR").span("1 week") == Calendar().span("6 days")


@pytest.mark.parametrize("code", ["XX", "DE-Atlantis"])
def test_an_unknown_place_is_refused(code):
    with pytest.raises(ValidationError, match="no holidays are known"):
        Calendar(country=code)


def test_days_that_were_given_are_stored(write):
    sop = load_sop(write("a.yaml", f"ledger: true\ncalendar: {{country: SA, days: {MONDAY_TO_FRIDAY}}}"), Limits())
    assert load_sop(write("b.yaml", to_sop_file(sop, None)), Limits()).rules.calendar.week == set(range(5))
