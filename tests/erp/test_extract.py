"""What `extract` writes."""

import pandas as pd
import pm4py
import pytest

import procfraud
from procfraud import InputError


def traces(log):
    return log.groupby("case:concept:name")["concept:name"].agg(" > ".join).to_dict()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["log.xes", "log.xes.gz", "log.csv", "log.parquet"])
def test_pm4py_and_procfraud_read_the_same_cases_and_steps(tables, export, tmp_path, name):
    tables["LFA1"]["NAME1"] = 'Müller & "Söhne" <\x01>'
    folder, path, sop = export(tables), tmp_path / name, tmp_path / "sop.yaml"
    log = procfraud.extract(folder, [path, sop])
    if "xes" in name:
        theirs = pm4py.read_xes(str(path), show_progress_bar=False)
    else:
        theirs = pm4py.format_dataframe(pd.read_csv(path) if "csv" in name else pd.read_parquet(path))
    assert traces(theirs) == traces(log) and theirs["case:vendor name"].str.startswith('Müller & "Söhne" <').all()
    direct, again = (
        each.set_index("case")["controls"].fillna("")
        for each in (procfraud.check(folder), procfraud.check(path, sop=sop, ties="file"))
    )
    of_vendors = direct.str.contains("new vendor") | again[direct.index].str.contains("new vendor")
    assert again[direct.index][~of_vendors].equals(direct[~of_vendors])


def test_the_command(run, simulated):
    assert "The log has 330 cases" in run(f"extract {simulated[0]} -o log.csv").output


@pytest.mark.parametrize(("output", "cause"), [("log.csv", "--recipe"), ("log.txt", "which format")])
def test_what_is_no_set_of_tables_is_refused(write, tmp_path, output, cause):
    with pytest.raises(InputError, match=cause):
        procfraud.extract(write("plain.csv", "case,activity\n1,a\n"), tmp_path / output)
