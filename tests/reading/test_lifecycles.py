import pandas as pd
import pytest

from procfraud.reading.cases.assembly import read_log
from procfraud.reading.options import ReadOptions
from tests.builders import event, steps_of, trace, xes


def read(name, words, activity="task"):
    times = [f"2026-03-02 09:0{at}" for at in range(len(words))]
    return read_log(pd.DataFrame({"case": "1", activity: "pay", "time": times, name: words}))


@pytest.mark.parametrize(
    ("name", "words", "seconds"),
    [
        ("status", ["start", "complete"], 60),
        ("event type", ["Scheduled", "Started", "Completed"], 60),
        ("phase", ["BEGIN", "END", "BEGIN", "ABORTED"], 60),
        ("type", ["ACTIVITY_STARTED", "ACTIVITY_COMPLETED"], 60),
        ("state", ["In Progress", "Done"], 60),
        ("keadaan", ["mulai", "selesai"], 60),
        ("lifecycle:state", ["Open.Running", "Open.Running.Suspended", "Open.Running", "Closed.Completed"], 180),
        ("state", ["Open.Running", "Completed.Success", "Open.Running", "Closed.Cancelled.Aborted"], 60),
    ],
    ids=str,
)
def test_a_start_and_its_completion_are_one_step(name, words, seconds):
    log = read(name, words)
    assert steps_of(log) == {"1": ["pay"]} and (log.time - log.start).tolist() == [seconds]


def test_the_status_of_a_case_is_no_lifecycle():
    log = read_log(pd.DataFrame({"case": ["1", "2"], "activity": "pay", "status": ["started", "completed"]}))
    assert steps_of(log) == {"1": ["pay"], "2": ["pay"]}


def test_a_helpdesks_states_stay_steps():
    assert len(read("lifecycle", ["Assigned", "Cancelled", "Closed"]).activity) == 3


def test_a_classifier_with_the_lifecycle_and_a_key_with_a_space(write):
    desk = '<string key="front desk" value="x"/>'
    events = event("a", "09:00:00Z", "start", more=desk), event("a", "09:01:00Z", "complete", more=desk)
    head = '<classifier name="all" keys="concept:name front desk lifecycle:transition"/>'
    log = read_log(write("l.xes", xes(trace("1", *events), head)), ReadOptions(columns={"activity": "all"}))
    assert steps_of(log) == {"1": ["a+x+complete"]} and (log.time - log.start).tolist() == [60]


@pytest.mark.parametrize(
    ("key", "head", "given"),
    [("case", "", {}), ("ref", "", {"case": "ref"}), ("ref", '<classifier name="c" scope="trace" keys="ref"/>', {})],
)
@pytest.mark.parametrize("traces", ["", trace("1", event("a"))])
def test_events_outside_traces_join_the_case_that_they_name(write, key, head, given, traces):
    loose = "".join(event("b", more=f'<string key="{key}" value="{case}"/>') for case in "12") + event("lost")
    log = read_log(write("l.xes", xes(traces + loose, head)), ReadOptions(columns=given))
    assert steps_of(log) == {"1": ["a", "b"] if traces else ["b"], "2": ["b"]}
    assert log.account.set_aside == {"outside any trace": 1}
