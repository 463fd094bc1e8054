from random import Random

import pandas as pd
import pytest
from lxml import etree

from procfraud.reading.cases.assembly import read_log
from tests.builders import steps_of

NAMES = ["007", "7", "NA", "1e3", "null", "a,b", "a;b", 'say "no"', "<b>&", "naïve", "支払", "=1+1", "it's", "True"]


def random_events(random):
    cases = random.sample(NAMES, random.randint(1, 8))
    minutes = sorted(random.choices(range(50), k=random.randint(8, 40)))
    times = [pd.Timestamp("2026-03-02") + pd.Timedelta(minutes=each) for each in minutes]
    return pd.DataFrame(
        [(random.choice(cases), random.choice(NAMES), time) for time in times], columns=["case", "activity", "time"]
    )


def to_xes(events, path):
    log = etree.Element("log")
    for case, steps in events.groupby("case", sort=False):
        etree.SubElement(trace := etree.SubElement(log, "trace"), "string", key="concept:name", value=case)
        for step in steps.itertuples():
            etree.SubElement(
                event := etree.SubElement(trace, "event"), "string", key="concept:name", value=step.activity
            )
            etree.SubElement(event, "date", key="time:timestamp", value=step.time.isoformat())
    path.write_bytes(etree.tostring(log))


def to_folder(events, path):
    path.mkdir()
    events[:5].to_parquet(path / "part-0.parquet")
    events[5:].to_parquet(path / "part-1.parquet")


def to_xlsx(events, path):
    with path.open("wb") as file:
        events.to_excel(
            file, index=False, engine="xlsxwriter", engine_kwargs={"options": {"strings_to_formulas": False}}
        )


WRITERS = {
    "csv": lambda events, path: events.to_csv(path, index=False),
    "tsv in utf-16": lambda events, path: events.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "semicolons in gzip": lambda events, path: events.to_csv(path, index=False, sep=";", compression="gzip"),
    "json lines": lambda events, path: events.to_json(path, orient="records", lines=True, date_format="iso"),
    "parquet": lambda events, path: events.to_parquet(path),
    "parquet folder": to_folder,
    "xlsx": to_xlsx,
    "xes": to_xes,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_random_logs_read_back_equal(tmp_path, kind):
    for seed in range(12):
        events = random_events(Random(seed))
        WRITERS[kind](events, path := tmp_path / f"log{seed}")
        log, cases = read_log(path), events.groupby("case", sort=False)
        assert steps_of(log) == cases["activity"].agg(list).to_dict()
        assert dict(zip(log.cases, log.ended, strict=True)) == {
            case: time.timestamp() for case, time in cases["time"].max().items()
        }
