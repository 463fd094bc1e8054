"""A mistake is refused with its line, its cause and the nearest right name."""

import pytest

import procfraud
from tests.builders import log_of
from tests.controls.cases import checked, table_of


@pytest.mark.parametrize(
    ("control", "words"),
    [
        ("{step: pay, requries: approve}", "Did you mean 'requires'"),
        ("{step: pay, requires: aprove}", "'aprove' is not a step of the SOP. Did you mean 'approve'"),
        ("{step: pay, requires: approve, at_most: 1}", "Write one control for each"),
        ("{step: pay}", "states no rule"),
        ("{requires: approve}", "'step': this key is missing"),
        ("{step: pay, requires: approve, unless: order}", "does not go with 'requires', but with 'not_after'"),
        ("{step: pay, requires: []}", "at least 1"),
        ("{step: pay, at_most: -1}", "is no count"),
        ("{step: pay, within: soon}", "'within'"),
        ("{separate: [pay]}", "at least 2"),
        ("pay", "a control is written like"),
        ("{holds: amount}", "neither true nor false"),
        ("{holds: amount = 5}", "Write '=='"),
        ("{holds: Order value > 5}", "backquotes"),
        ('{holds: "amount > 1,000"}', "no thousands mark"),
        ("{holds: \"cuont('pay') < 2\"}", "Did you mean 'count'"),
        ("{holds: \"count('pya') < 2\"}", "Did you mean 'pay'"),
        ("{holds: \"amount > 'ten'\"}", "is used as a number"),
        ("{holds: \"__import__('os') == 1\"}", "there is no function"),
        ("{step: pay, at_most: 1, where: amount >}", "'where': the expression ends"),
        (f"{{holds: {'(' * 21}amount > 0{')' * 21}}}", "at most 20 deep"),
        (f"{{holds: {'1 + ' * 500}1 > 0}}", "at most 2,000 characters"),
    ],
)
def test_when_the_sop_is_loaded(write, control, words):
    sop = write("sop.yaml", f"steps: [order, approve, pay]\ncontrols:\n  - {{step: pay, at_most: 1}}\n  - {control}")
    with pytest.raises(procfraud.InputError, match=r"sop\.yaml, line 4\b") as error:
        procfraud.check("not opened.csv", sop=sop)
    assert words in str(error.value)


@pytest.mark.parametrize(
    ("control", "words"),
    [("{step: pay, requires: aprove}", "Did you mean 'approve'"), ("{holds: amuont > 0}", "Did you mean 'amount'")],
)
def test_a_slip_that_only_the_log_can_show(write, control, words):
    with pytest.raises(procfraud.InputError, match=rf"sop\.yaml, line 2.*{words}"):
        checked(write, control, "approve pay$5")


def test_a_step_that_is_merely_absent_from_the_log_is_noted(write):
    results = checked(write, "{step: pay, not_after: block, unless: unblock}", "block pay")
    assert results["controls"].item() == "no pay after block"
    assert any("'unblock', which is never in the log" in note for note in results.attrs["summary"]["notes"])


def test_text_where_a_number_is_needed_is_refused(write):
    with pytest.raises(procfraud.InputError, match=r"'kind' holds text\. A control uses it as a number"):
        checked(write, "{holds: kind > 5}", "pay,kind=goods")


def test_an_exact_name_wins_over_a_near_one(write):
    log = table_of("pay").assign(**{"Limit": "1", "limit": "2", "case:Cost centre": "x"})
    sop = write("sop.yaml", """controls: [{holds: "Limit == 1 and limit == 2 and cost_centre == 'x'"}]""")
    results = procfraud.check(log, sop=sop)
    assert results["verdict"].item() == "clear" and not any(
        "control" in key for key in results.attrs["summary"]["not_checked"]
    )


def test_an_sop_needs_a_net_or_controls(write):
    with pytest.raises(procfraud.InputError, match="no net and no controls"):
        procfraud.check(table_of("pay"), sop=write("sop.yaml", "name: empty"))


def test_a_misspelt_standard_is_named_though_it_may_have_been_learned(write):
    sop = write("sop.yaml", "steps: [order, approve]\nstandards: {time: {aprove: {shortest: 3 minutes, since: start}}}")
    notes = procfraud.check(log_of("order approve"), sop=sop).attrs["summary"]["notes"]
    assert "The standard for 'aprove' applies to no step. Did you mean 'approve'?" in notes
