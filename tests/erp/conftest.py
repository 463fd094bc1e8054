import pandas as pd
import pytest

from examples.simulate_sap import PLAIN_KINDS, simulate


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """The folder of the simulated SAP tables of plain purchases, and each case's kind."""
    folder = tmp_path_factory.mktemp("sap")
    return folder, pd.Series(simulate(folder, 330, seed=5, every=5, kinds=PLAIN_KINDS))


@pytest.fixture
def tables(simulated):
    return {path.stem: pd.read_csv(path, dtype=str, keep_default_na=False) for path in simulated[0].iterdir()}


@pytest.fixture
def export(tmp_path):
    def write(tables, name="export", **options):
        (folder := tmp_path / name).mkdir()
        for table, rows in tables.items():
            rows.to_csv(folder / f"{table}.csv", index=False, **options)
        return folder

    return write
