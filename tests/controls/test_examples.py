"""The SOPs of controls that users copy from."""

import pytest

import procfraud
from tests.builders import ROOT
from tests.controls.cases import table_of

ORDER = "raise_order/ann$100,category=goods,vendor=V approve_order/bo receive_goods/cy receive_invoice,invoice={}"
CLAIM = "submit_claim/ann$100,employee=ann,receipt={} approve_as_manager/bo"


@pytest.mark.parametrize(
    ("name", "start", "pay", "broken"),
    [
        ("purchase-to-pay", ORDER, " pay_invoice/di$100", "paid once; within the order; duplicate invoice"),
        ("expenses", CLAIM, " pay_claim/di$100", "paid once; no more than was claimed"),
    ],
)
def test_a_second_payment_is_found_beside_an_honest_case(name, start, pay, broken):
    log = table_of(start.format(1) + pay, start.format(2) + 2 * pay)
    results = procfraud.check(log, sop=ROOT / f"sop_models/{name}.yaml")
    assert (results["controls"][0], results["case"][0], results["verdict"][1]) == (broken, "c01", "clear")
