"""The cases, steps and findings that a page filters, counts and draws its map from.

Numbers go as packed columns, which scripts/audit/log.js unpacks. A log that is too large for a page is held as its
flagged cases and a random sample of the rest, each with the number of cases that it stands for.
"""

import base64
import zlib
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.controls.order import Requires
from procfraud.facts.step_words import sounds_like_approval
from procfraud.fraud.audit.criteria import Criteria
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Ints, spans
from procfraud.reading.table import Coded, hashes
from procfraud.report.audit.particulars import own_cases, parties_of
from procfraud.report.audit.summary import happened
from procfraud.sop.procedure import Sop

# The workbench keeps a page's data, and shows it only with scripts that read this version.
VERSION = 1
MOST_CASES, _MOST_STEPS, _REASON_LETTERS = 250_000, 1_000_000, 1_500_000

Columns = dict[str, np.ndarray | Coded]


class OnPage(NamedTuple):
    """Positions in the results, in the order of the list, and how many cases each stands for."""

    ranks: Ints
    weights: np.ndarray


def cases_on_page(results: pd.DataFrame, listed: Ints, steps: int) -> OnPage:
    most = min(MOST_CASES, max(_MOST_STEPS * len(listed) // max(steps, 1), 2))
    if len(listed) <= most:
        return OnPage(listed, np.ones(len(listed), np.float32))
    flagged = np.flatnonzero((results["verdict"] != "clear").to_numpy()[listed])
    whole = min(int(flagged.max(initial=-1)) + 1, most // 2)
    rest = listed[whole:]
    drawn = np.sort(np.argpartition(hashes(pa.array(results["case"]))[rest], most - whole)[: most - whole])
    weights = np.repeat([1, len(rest) / len(drawn)], [whole, len(drawn)])
    return OnPage(np.append(listed[:whole], rest[drawn]), weights.astype(np.float32))


def index_of(audit: Audit, results: pd.DataFrame, order: Ints, on_page: OnPage) -> dict[str, Any]:
    """`order` has the audit's number for each row of the results."""
    numbers, rows = order[on_page.ranks], results.take(on_page.ranks)
    place = np.zeros(len(order), np.int32)
    place[numbers] = np.arange(len(numbers))
    parts = zip(*audit.each_part("Indexing the cases", _of_part, np.sort(numbers)), strict=True)
    (cases, _), (steps, lengths), (findings, counts) = (_by_case(tables, place, len(numbers)) for tables in parts)
    columns: Columns = {
        **{name: Coded.of_series(rows[name]) for name in ("verdict", "pattern", "currency", "group")},
        **{name: rows[name].to_numpy(float) for name in ("score", "amount", "at_stake")},
        **{"reasons": _reasons(rows["reasons"]), "rank": on_page.ranks, "weight": on_page.weights},
        **{"steps": lengths, "findings": counts, **cases, **steps, **findings},
    }
    return {
        "cases": rows["case"].tolist(),
        "activities": audit.criteria.activities,
        "payments": list(audit.criteria.sop.payments),
        "guards": _guards(audit.criteria),
        "systems": list(audit.criteria.sop.rules.system_users),
        **_packed(columns),
    }


def _of_part(judgement: Judgement, first: int, cases: Ints) -> tuple[pa.Table, pa.Table, pa.Table]:
    """A table of cases, one of steps and one of findings. Each row has its case's number in the whole log."""
    log, findings = judgement.evidence.log, judgement.evidence.findings
    own = own_cases(log, first, cases)
    steps = spans(log.bounds[own], log.lengths[own])
    wrong = np.zeros(len(log.time) + 1, np.uint8)
    wrong[findings.step[judgement.faults & findings.about(partial(_is_wrong_payment, judgement.evidence.sop))]] = 1
    of_steps = {"activity": log.activity, "time": log.time, "offset": log.offset.astype(np.int16), "wrong": wrong}
    rows = np.flatnonzero(np.isin(findings.case, own) & ~findings.rated)
    # A party's page is for one payee, and not for all under a collective number.
    parties = parties_of(judgement.evidence) | {"vendor": judgement.evidence.vendors}
    named = Coded.of_list(list(map(_finding, findings.topics))).take(findings.topic[rows])
    return (
        pa.table({"number": first + own, **{role: each.take(own).to_arrow() for role, each in parties.items()}}),
        pa.table(
            {
                "number": first + log.case_of_step[steps],
                "person": log.people.take(steps).to_arrow(),
                **{name: each[steps] for name, each in of_steps.items()},
            }
        ),
        pa.table({"number": first + findings.case[rows], "finding": named.to_arrow()}),
    )


def _is_wrong_payment(sop: Sop, topic: Topic) -> bool:
    return bool(topic.payment) or (topic.kind == "early" and topic.step in sop.payments and not sop.is_mined)


def _finding(topic: Topic) -> str:
    """As the filter that leads to its cases: a key, and its value."""
    if topic.attribute != "control":
        return f"finding={happened(topic)}"
    return f"{'control' if topic.is_breach else 'unchecked'}={topic.step}"


def _by_case(parts: Iterable[pa.Table], place: Ints, cases: int) -> tuple[Columns, Ints]:
    """The rows in the order of the list, and how many of them each case has."""
    parts = list(parts)
    case = place[np.concatenate([part["number"].to_numpy() for part in parts])]
    order, columns = np.argsort(case, kind="stable"), Columns()
    for name in parts[0].column_names[1:]:
        if pa.types.is_dictionary(parts[0][name].type):
            own = pa.chunked_array(
                [each.cast(pa.dictionary(pa.int32(), pa.string())) for part in parts for each in part[name].chunks]
            )
            columns[name] = Coded.as_written(own.combine_chunks()).take(order).compact(alphabetical=True)
        else:
            columns[name] = np.concatenate([part[name].to_numpy() for part in parts])[order]
    return columns, np.bincount(case, minlength=cases)


def _reasons(texts: pd.Series) -> Coded:
    """From the top of the list, as many as there is room for."""
    coded = Coded.of_series(texts)
    kept = int(np.searchsorted(np.cumsum(pc.utf8_length(coded.distinct).to_numpy()), _REASON_LETTERS))
    return Coded(np.where(coded.codes < kept, coded.codes, -1), coded.distinct[:kept])


def _guards(criteria: Criteria) -> list[str]:
    """The steps that a payment needs: by a control, or as an approval in a supplied net."""
    sop = criteria.sop
    asked = (each for each in sop.controls.values() if isinstance(each, Requires) and set(each.step) & {*sop.payments})
    in_net = filter(sounds_like_approval, sop.net.steps) if sop.net and sop.payments and not sop.is_mined else ()
    return sorted({*(step for control in asked for step in control.requires), *in_net})


def _packed(columns: Columns) -> dict[str, Any]:
    """Each column's type and length, and all their bytes in one deflated text."""
    layout, chunks = {}, []
    for name, column in columns.items():
        values = column.codes if isinstance(column, Coded) else column
        if values.dtype.kind != "f":
            size = int(np.abs(values).max(initial=0))
            values = values.astype(np.int8 if size < 2**7 else np.int16 if size < 2**15 else np.int32)
        names = {"names": column.names} if isinstance(column, Coded) else {}
        layout[name] = {"type": values.dtype.name, "length": len(values), **names}
        chunks.append(values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes())
    return {"columns": layout, "bytes": base64.b64encode(zlib.compress(b"".join(chunks), 1)).decode()}
