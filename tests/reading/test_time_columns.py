"""Which column is the time, and the order that it gives."""

from datetime import date, datetime, time, timedelta

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from procfraud import InputError
from procfraud.reading.cases.assembly import read_log
from procfraud.reading.options import ReadOptions
from tests.builders import steps_of

NINE = datetime.fromisoformat("2026-03-25T09:30:00+00:00").timestamp()


def read(columns, **options):
    return read_log(pd.DataFrame({"case": "1", "activity": ["a", "b"], **columns}), ReadOptions(**options))


@pytest.mark.parametrize(
    "columns",
    [
        {"Date": "20260325", "Time": ["093000", "120000"]},
        {"Date": "20260325.0", "Time": ["93000.0", "120000.0"]},
        {"Date": 20260325, "Time": [93000, 120000]},
        {"Date": "2026-03-25", "Time": ["0930", "1200"]},
        {"Date": "2026-03-25", "Time": [9.5 / 24, 0.5]},
        {"Date": "2026-03-25", "Time": ["9:30 AM", "12:00 PM"]},
        {"Date": "2026-03-25", "Time": ["16:30 WIB", "19:00 WIB"]},
        {"Date": "2026-03-25", "Time (WIB)": ["16:30", "19:00"]},
        {"Date": date(2026, 3, 25), "Time": [time(9, 30), time(12)]},
        {"Date": date(2026, 3, 25), "Time": [timedelta(hours=9.5), timedelta(hours=12)]},
        {"Date": "2026-03-25", "Time": ["9:30 a. m.", "12:00 p. m."]},
        {"Date": "2026-03-25", "When": ["09:30:00", "12:00:00"]},
        {"ERDAT": "25.03.2026", "ERZET": ["09:30:00", "12:00:00"]},
        {"AEDAT": "20260325", "AEZET": ["093000", "120000"]},
        {"CPUDT": "20260325", "UZEIT": "010101", "CPUTM": ["093000", "120000"]},
        {"Datum": "25.03.26", "Uhrzeit": ["09:30", "12:00"]},
        {"Tgl Proses": "25/03/2026", "Jam Proses": ["09.30", "12.00"]},
        {"Posting Date": "2026-03-25", "Entry Time": ["09:30", "12:00"], "Handling Time": "00:05:00"},
        {"created_at": "2026-03-01 08:00", "updated_at": ["2026-03-25 09:30", "2026-03-25 12:00"]},
        {"timestamp": ["25-MAR-26 04.30.00.000 PM ASIA/JAKARTA", "25-MAR-26 01.00.00.000 PM EUROPE/BERLIN"]},
        {"timestamp": ["2026-03-25T05:30[America/New_York]", "2026-03-25T08:00-04:00[America/New_York]"]},
        {"timestamp": ["2026-03-25WIB16:30:00+07:00", "2026-03-25 WITA 20:00"]},
        {"timestamp": ["2026-03-25 18:30 (WIT)", "2026-03-25 19:00 (GMT+7)"]},
    ],
    ids=str,
)
def test_every_layout_gives_the_same_instants(columns):
    assert (read(columns).time - NINE).tolist() == [0, 9_000]


def test_a_zone_with_several_meanings_is_settled_by_the_option_that_the_error_names():
    columns = {"time": ["2026-03-25 15:00 IST", "2026-03-25 17:30 IST"]}
    with pytest.raises(InputError, match=r"'IST'.*--timezone"):
        read(columns)
    assert (read(columns, timezone="Asia/Kolkata").time - NINE).tolist() == [0, 9_000]


def test_a_clock_that_lost_its_zeros():
    log = read({"activity": ["a", "b", "c"], "Tanggal": "2026-03-25", "Jam": [9.3, 12.0, 12.05]})
    assert (log.time - NINE).tolist() == [0, 9_000, 9_300]


def test_a_bad_clock_is_named():
    with pytest.raises(InputError, match="'soon' is no time of day"):
        read({"activity": ["a", "b", "c"], "Date": "2026-03-25", "Time": ["09:30", "10:00", "soon"]})


def test_a_zone_that_is_spelled_out_needs_its_region():
    columns = {"time": ["2026-03-25 2:30 AM Pacific Standard Time", "2026-03-25 5:00 AM Pacific Standard Time"]}
    with pytest.raises(InputError, match="--timezone"):
        read(columns)
    assert (read(columns, timezone="America/Los_Angeles").time - NINE).tolist() == [0, 9_000]


def test_a_column_of_zones_is_not_passed_over_in_silence():
    log = read({"time": "2026-03-25 09:30", "timezone": ["Asia/Jakarta", "UTC"]})
    assert any("'timezone' were not applied" in note for note in log.account.notes)


def test_a_start_has_its_own_date_and_the_start_of_the_case_is_none():
    ends = {"End Date": "2026-03-25", "End Time": ["09:30", "12:00"]}
    log = read({"Start Date": ["2026-03-24", "2026-03-25"], "Start Time": ["09:30", "11:00"], **ends})
    assert (log.time - log.start).tolist() == [86_400, 3_600]
    assert pd.isna(read({"started at": "2026-03-01 08:00", **ends}).start).all()


@pytest.mark.parametrize(
    ("kind", "options"),
    [(pa.timestamp("us"), {"use_deprecated_int96_timestamps": True}), (pa.timestamp("us", "+0700"), {})],
)
def test_parquet_times_are_instants(tmp_path, kind, options):
    times = pa.array([int(NINE * 1e6), 253402214400 * 10**6], kind)
    table = pa.table({"case": ["1", "2"], "activity": pa.array(["a", "b"], pa.string_view()), "time": times})
    pq.write_table(table, path := tmp_path / "l.parquet", **options)
    log = read_log(path, ReadOptions(timezone="Asia/Jakarta"))
    assert log.time[0] == NINE and log.moment(0).hour == 16 and pd.isna(log.time[1])


def test_a_sorting_column_orders_equal_times_only():
    frame = {"activity": list("cbad"), "time": [*["2026-03-02"] * 3, "2026-03-01"], "_SORTING": [100, 20, 3, 999]}
    assert steps_of(read(frame)) == {"1": list("dabc")}


def test_an_export_that_is_newest_first_is_read_from_the_bottom():
    days = [f"2026-03-0{day}" for day in (4, 3, 3, 2, 1)]
    assert steps_of(read({"activity": list("edcba"), "time": days})) == {"1": list("abcde")}
