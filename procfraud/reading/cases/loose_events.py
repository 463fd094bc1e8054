"""XES allows events outside any trace. Those that name their case in an attribute join it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from procfraud.errors import InputError
from procfraud.reading import roles
from procfraud.reading.formats.xes import Xes
from procfraud.reading.table import Table
from procfraud.wording import quoted

_NAME = "concept:name"


def with_loose_events(xes: Xes, given: Mapping[str, str]) -> tuple[Xes, str | None]:
    """The log, and the attribute by which such events found their traces."""
    loose, names = xes.loose, {"case": roles.STEP_ROLES["case"]}
    declared = [keys[0] for keys in xes.trace_classifiers if len(keys) == 1 and keys[0] in loose.columns]
    key = roles.assign(loose.columns, names, given).get("case") if given.get("case") or not declared else declared[0]
    if key is not None:
        loose = loose.without(~loose.text(key).present, "outside any trace")
    aside = loose.set_aside if key is not None else {"outside any trace": len(loose)} if len(loose) else {}
    events = replace(xes.events, set_aside={**xes.events.set_aside, **aside})
    if key is None or not len(loose):
        return replace(xes, events=events), None
    if xes.is_part:
        raise InputError(f"{loose.name} has events outside its traces. To have them read, pass --case {quoted(key)}.")
    name = key if key in xes.traces.columns else _NAME
    known = xes.traces.text(name).to_list() if name in xes.traces.columns else [""] * len(xes.traces)
    of_loose, had = loose.text(key), set(known)
    new = [case for case in dict.fromkeys(of_loose.to_list()) if case not in had]
    traces = _stacked(xes.traces, Table(loose.name, {name: pa.array(new, pa.string())}, np.arange(len(new))))
    owner = np.append(xes.trace_of_event, of_loose.positions_in([*known, *new]))
    return replace(xes, events=_stacked(events, loose), traces=traces, trace_of_event=owner), name


def _stacked(top: Table, bottom: Table) -> Table:
    def cells(table: Table, name: str) -> pa.Array:
        return table.columns[name].cast(pa.string()) if name in table.columns else pa.nulls(len(table), pa.string())

    columns = {
        name: pa.concat_arrays([cells(top, name), cells(bottom, name)]) for name in {**top.columns, **bottom.columns}
    }
    positions = np.arange(len(top) + len(bottom)) + 1
    return replace(top, columns=columns, positions=positions, declared=top.declared | bottom.declared)
