"""Writing out the log that is built from an ERP's tables, or from an object-centric log."""

from contextlib import ExitStack
from typing import Unpack

import pandas as pd

from procfraud.api.arguments import Outputs, Reading, paths, read_options
from procfraud.erp.extraction import extracted
from procfraud.errors import InputError
from procfraud.execution import progress
from procfraud.report import logs
from procfraud.report.outputs import format_of, require_outputs
from procfraud.storage.files import PathLike, replacing

_SOP = (".yaml", ".yml")


def extract(
    tables: PathLike, output: Outputs = None, *, recipe: PathLike | None = None, **reading: Unpack[Reading]
) -> pd.DataFrame:
    """One row for each step of each case. `attrs["notes"]` says what was missing, inferred and set aside."""
    options = read_options(reading)
    require_outputs(files := paths(output), (tables, recipe), (*logs.FORMATS, *_SOP))
    if (found := extracted(tables, recipe, options)) is None:
        raise InputError(
            f"{tables} holds neither SAP's tables nor an object-centric log. "
            "For other linked tables, pass their recipe with --recipe. A log can be checked as it is."
        )
    log = logs.as_frame(found.table, found.reading(options))
    aside = [f"Set aside {count:,} ({reason})." for reason, count in found.table.set_aside.items()]
    log.attrs["notes"] = [*found.table.notes, *aside, *(found.reconciliation.sentences if found.reconciliation else ())]
    with ExitStack() as stack:
        for path in files:
            progress.report(f"Writing {path.name}")
            if format_of(path) not in _SOP:
                logs.write_log(log, format_of(path), stack.enter_context(replacing(path)))
            elif found.sop:
                stack.enter_context(replacing(path)).write_bytes(found.sop.read_bytes())
            else:
                raise InputError(f"{tables} comes with no SOP to write to {path}. Make one with procfraud discover.")
    return log
