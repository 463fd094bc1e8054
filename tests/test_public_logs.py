"""Against real logs and reference answers, where PROCFRAUD_DATA names their folder."""

import pandas as pd
import pytest

import procfraud
from procfraud.limits import Limits
from procfraud.reading.cases.assembly import read_log
from procfraud.sop.procedure import load_sop


def by_case(frame):
    return frame.set_index("case").sort_index()


def reference(path):
    return by_case(pd.read_csv(path, dtype={"case": str}, keep_default_na=False))


@pytest.mark.parametrize("name", ["receipt", "sepsis", "bpi2012", "road-fines", "bpi2019-variants"])
def test_deviations_equal_the_reference(data, name):
    results = procfraud.check(data / f"real/{name}.xes.gz", sop=data / f"real/{name}.pnml", open_cases="none")
    expected = reference(data / f"real/{name}.deviations.csv.gz")
    assert by_case(results)["deviations"].to_dict() == expected["deviations"].to_dict()


def test_awkward_files_give_the_same_result_or_a_refusal(data):
    folder, columns = data / "awkward", ["skip", "wrong_pattern"]
    expected = reference(folder / "expected.csv")[columns].to_dict()
    for row in pd.read_csv(folder / "outcomes.csv").itertuples():
        if row.outcome == "same":
            assert by_case(procfraud.check(folder / row.log, sop=folder / row.sop))[columns].to_dict() == expected, row
        else:
            with pytest.raises(procfraud.InputError):
                procfraud.check(folder / row.log, sop=folder / row.sop)


def test_other_tools_files_are_read_or_refused_for_a_named_reason(data):
    def size(path):
        return len(load_sop(path, Limits()).net.steps if path.suffix in (".pnml", ".bpmn", ".ptml") else read_log(path))

    refused = {"xes_20.xes": "no activity column"}
    for path in (data / "formats").iterdir():
        if path.name in refused:
            with pytest.raises(procfraud.InputError, match=refused[path.name]):
                size(path)
        else:
            assert size(path), path


@pytest.mark.parametrize("log", ["xes", "csv", "parquet"])
@pytest.mark.parametrize("sop", ["pnml", "bpmn", "ptml"])
def test_the_running_example_fits_in_every_format(data, log, sop):
    example = data / "formats/running-example"
    assert procfraud.check(f"{example}.{log}", sop=f"{example}.{sop}")["deviations"].tolist() == [0] * 6


def test_marketplace_orders_out_of_order(data, write):
    steps, path = ["purchased", "approved", "shipped", "delivered"], data / "real/olist-orders.csv.gz"
    results = procfraud.check(path, steps=steps, sop=write("sop.yaml", f"steps: {steps}")).set_index("case")
    orders = pd.read_csv(path, index_col=0, parse_dates=steps)
    for found, column, count in (
        (orders["shipped"] < orders["approved"], "wrong_pattern", 16),
        (orders["delivered"] < orders["shipped"], "wrong_pattern", 5),
        (orders["shipped"].notna() & orders["approved"].isna(), "skip", 3),
    ):
        assert (results.loc[orders.index[found], column] > 0).sum() == count


def test_trained_on_one_shop_log_it_holds_on_another(data, tmp_path):
    procfraud.train(data / "shop/train.xes.gz", data / "shop/train.labels.csv", tmp_path)
    results = procfraud.check(data / "shop/test.xes.gz", profile=tmp_path)
    found = procfraud.evaluate(results, data / "shop/test.labels.csv")
    assert found["sensitivity"] >= 0.99 and found["specificity"] >= 0.995


def test_honest_purchases_from_s4hana_are_left_alone(data):
    verdicts = procfraud.check(data / "erp/s4hana")["verdict"]
    assert len(verdicts) == 99 and "suspected" not in set(verdicts) and (verdicts == "clear").mean() >= 0.9


def test_tables_with_labels_as_headers_that_do_not_link(data):
    results = procfraud.check(data / "erp/labels-as-headers")
    assert results["verdict"].value_counts().to_dict() == {"unchecked": 500}
    assert results.attrs["summary"]["rows"]["set_aside"]["EKBE: no order item"] == 500


def test_the_three_forms_of_ocel_agree(data, write):
    sop = write("sop.yaml", "controls: [{step: Create Purchase Order, not_after: Insert Invoice}]")
    paths = (data / "erp/ocel").iterdir()
    first, *others = (procfraud.check(path, sop=sop, columns={"case": "Invoice"}) for path in paths)
    assert len(first) == 3 and first["case"][first["verdict"] != "clear"].tolist() == ["R3"]
    assert len(others) == 2 and all(first.equals(each) for each in others)
