import pandas as pd
import pytest

import procfraud
from tests.builders import at

SOP = "steps: [order, verify, ship, pay]\npayment: pay\ncontrols: [{separate: [order, pay]}]"


@pytest.fixture
def decisions(write, tmp_path):
    write("sop.yaml", SOP)

    def decisions(case):
        steps = [word.partition("/") for word in case.split()]
        events = [at(n, "step", case="1", activity=step, user=who or None) for n, (step, _, who) in enumerate(steps)]
        return " ".join(procfraud.risk(pd.DataFrame(events), profile=tmp_path)["decision"])

    return decisions


def test_a_step_that_is_not_yet_due_is_no_skip(decisions):
    assert decisions("order Verify ship pay") == "allow allow allow allow"


def test_a_suspected_case_is_blocked_from_the_step_that_shows_it(decisions):
    assert decisions("order ship pay") == "allow block block"


def test_a_case_for_review_is_challenged(decisions):
    assert decisions("order/ann verify/bo ship/bo pay/ann") == "allow allow allow challenge"


def test_an_early_payment_matches_its_pattern_before_the_missing_step_turns_up(decisions, write):
    write("patterns.yaml", "patterns: [{name: paid early, wrong_pattern: {steps: pay, direction: early}}]")
    assert decisions("order verify pay") == "allow allow block"


def test_a_deviation_that_nothing_explains_is_challenged_at_the_payment(decisions):
    assert decisions("order verify verify ship pay") == "allow allow allow allow challenge"


def test_shop_frauds_are_stopped_before_the_money_moves(data, tmp_path):
    procfraud.train(data / "shop/train.xes.gz", data / "shop/train.labels.csv", tmp_path, sop=data / "shop/sop.pnml")
    steps = procfraud.risk(data / "shop/test.xes.gz", profile=tmp_path)
    payment = steps["activity"] == "release funds"
    in_time = payment.groupby(steps["case"]).cumsum() == payment
    stopped = ((steps["decision"] != "allow") & in_time).groupby(steps["case"]).any()
    fraud = pd.read_csv(data / "shop/test.labels.csv", dtype={"case": str}).set_index("case")["fraud"] == 1
    assert stopped[fraud].mean() >= 0.95 and stopped[~fraud].mean() <= 0.01
