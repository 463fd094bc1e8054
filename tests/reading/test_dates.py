import numpy as np
import pandas as pd
import pytest

from procfraud import InputError
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.options import ReadOptions


def read(*times, **options):
    cases = [str(at) for at in range(len(times))]
    return read_log(pd.DataFrame({"case": cases, "activity": "a", "time": times}), ReadOptions(**options))


@pytest.mark.parametrize(
    "times",
    [
        ("2026-03-04T15:30:00Z", "2026-03-25T09:00:00.000Z"),
        ("2026-03-04 22:30+07:00", "2026-03-25T04:00:00-0500"),
        ("04/03/2026 15:30", "25/03/2026 09:00"),
        ("3/4/2026 3:30 PM", "3/25/2026 9:00 AM"),
        ("04.03.26 15:30:00,000", "25.03.26 09:00:00,000"),
        ("4 March 2026 15:30", "25 March 2026 09:00"),
        ("Mar 4, 2026 3:30:00 pm", "Mar 25, 2026 9:00:00 am"),
        ("04-MAR-26 15.30.00", "25-MAR-26 09.00.00"),
        ("4 Maret 2026 22:30 WIB", "25 Maret 2026 16:00 WIB"),
        ("Wed, 04 Mar 2026 15:30:00 GMT", "Wed, 25 Mar 2026 09:00:00 GMT"),
        ("2026/03/04 15:30:00", "2026/03/25 09:00:00"),
        ("20260304153000", "20260325090000"),
        ("1772638200", "1774429200"),
        (1772638200000, 1774429200000),
        ("46085.645833333", "46106.375"),
    ],
    ids=str,
)
def test_every_spelling_gives_the_same_instants(times):
    assert read(*times).time == pytest.approx([1772638200, 1774429200], abs=0.01, rel=0)


def test_day_or_month_first_is_refused_until_something_settles_it():
    with pytest.raises(InputError, match="--date-format"):
        read("04/03/2026", "05/06/2026")
    assert read("04/03/2026", "05/06/2026", date_format="day-first").moment(0).month == 3
    assert read("04/03/2026", "05/06/2026", date_format="%m/%d/%Y").moment(0).month == 4


def test_the_order_is_decided_for_the_column_and_never_for_a_row():
    with pytest.raises(InputError):
        read("25/03/2026", "03/25/2026")


def test_years_beyond_2262_are_dates():
    assert read("2026-01-01", "2999-06-01").moment(1).year == 2999


def test_placeholders_are_reported_and_not_used():
    log = read("2026-03-04 10:00", "1900-01-01 00:00", "1970-01-01 00:00")
    assert np.isnan(log.time).tolist() == [False, True, True]
    assert "placeholder" in " ".join(log.account.notes)


def test_a_time_zone_applies_only_where_there_is_no_offset():
    assert read("2026-03-04 22:30", timezone="Asia/Jakarta").time[0] == 1772638200
    assert read("2026-03-04 15:30Z", timezone="Asia/Jakarta").time[0] == 1772638200


def test_a_bad_date_names_its_row():
    with pytest.raises(InputError, match=r"row 2.*2026-02-30"):
        read("2026-02-27", "2026-02-30")
