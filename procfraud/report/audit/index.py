"""The cases, steps and findings that a page filters, counts and draws its pictures from.

A log that is too large for a page is held as its flagged cases and a random sample of the rest, each with the number
of cases that it stands for.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.controls.order import Requires
from procfraud.facts.case_facts import Facts
from procfraud.facts.step_words import sounds_like_approval
from procfraud.fraud.audit.criteria import Criteria
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.findings import Topic
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Floats, Ints, largest, spans
from procfraud.reading.table import Coded, hashes
from procfraud.reading.values.days import DAY
from procfraud.report.audit.packing import Columns, packed_columns, packed_texts
from procfraud.report.audit.particulars import originals, own_cases, parties_of, voided
from procfraud.report.audit.summary import happened
from procfraud.sop.procedure import Sop

# The workbench keeps a page's data, and shows it only with scripts that read this version.
VERSION = 2
# What a page holds at most, so that it opens at once and can go by e-mail: cases, steps, and letters of reasons.
MOST_CASES, _MOST_STEPS, _REASON_LETTERS = 250_000, 1_000_000, 5_000_000
# So many columns that have no role are compared when documents stand side by side.
_MOST_ATTRIBUTES = 12
# The name of a column that has no role begins with this.
ATTRIBUTE = "attribute "
# These serve the views of matters, and the page's scripts do without them.
_NOT_PACKED = ("worth", "original", "grouped", ATTRIBUTE)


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


@dataclass(frozen=True)
class Index:
    """The columns of the cases on a page, of their steps and of their findings.

    A case goes by its place in the list. `place` has it for each of the audit's numbers, or -1 if it is left out.
    A step is `grouped` if it put its case in a group.
    """

    cases: list[str]
    place: Ints
    texts: dict[str, Coded]
    numbers: dict[str, np.ndarray]
    criteria: Criteria
    is_ledger: bool

    @classmethod
    def of(cls, audit: Audit, results: pd.DataFrame, order: Ints, on_page: OnPage) -> "Index":
        """`order` has the audit's number for each row of the results."""
        numbers, rows, survey = order[on_page.ranks], results.take(on_page.ranks), audit.survey
        place = np.full(len(order), -1, np.int32)
        place[numbers] = np.arange(len(numbers))
        attributes = sorted({*survey.case_columns, *survey.step_columns}) if rows["group"].count() else []
        found = audit.each_part("Indexing the cases", _of_part, np.sort(numbers), attributes[:_MOST_ATTRIBUTES])
        (cases, _), (steps, lengths), (findings, counts) = (
            _by_case(tables, place, len(numbers)) for tables in zip(*found, strict=True)
        )
        columns: Columns = {
            **{name: Coded.of_series(rows[name]) for name in ("verdict", "pattern", "currency", "group")},
            **{name: rows[name].to_numpy(float) for name in ("score", "amount", "at_stake")},
            **{"reasons": _reasons(rows["reasons"]), "rank": on_page.ranks, "weight": on_page.weights},
            **{"steps": lengths, "findings": counts, **cases, **steps, **findings},
        }
        return cls(
            rows["case"].tolist(),
            place,
            {name: own for name, own in columns.items() if isinstance(own, Coded)},
            {name: own for name, own in columns.items() if not isinstance(own, Coded)},
            audit.criteria,
            survey.account.is_ledger,
        )

    def places(self, numbers: Sequence[int]) -> Ints:
        """Of the cases with the audit's numbers, those that are on the page, in the order of the list."""
        places = self.place[list(numbers)]
        return np.sort(places[places >= 0])

    @cached_property
    def bounds(self) -> Ints:
        return np.append(0, np.cumsum(self.numbers["steps"]))

    def steps_of(self, cases: Ints) -> Ints:
        return spans(self.bounds[cases], self.numbers["steps"][cases])

    @cached_property
    def case_of_step(self) -> Ints:
        return np.repeat(np.arange(len(self.cases)), self.numbers["steps"])

    @cached_property
    def local_time(self) -> Floats:
        return self.numbers["time"] + 60.0 * self.numbers["offset"]

    @cached_property
    def day(self) -> Floats:
        """The day on which each case began."""
        return -largest(-self.local_time, self.case_of_step, len(self.cases)) // DAY

    def currency(self, case: int) -> str:
        """The case's currency. If the log names only one, a blank means that one."""
        names = self.texts["currency"].names
        return self.texts["currency"][case] or (names[0] if len(names) == 1 else "")

    def packed(self) -> dict[str, Any]:
        columns: Columns = {**self.texts, **self.numbers}
        return {
            "cases": packed_texts(self.cases),
            "activities": self.criteria.activities,
            "payments": list(self.criteria.sop.payments),
            "guards": _guards(self.criteria),
            "systems": list(self.criteria.sop.rules.system_users),
            **packed_columns({name: own for name, own in columns.items() if not name.startswith(_NOT_PACKED)}),
        }


def _of_part(
    judgement: Judgement, first: int, cases: Ints, attributes: Sequence[str]
) -> tuple[pa.Table, pa.Table, pa.Table]:
    """A table of cases, one of steps and one of findings. Each row has its case's number in the whole log."""
    log, findings = judgement.evidence.log, judgement.evidence.findings
    own = own_cases(log, first, cases)
    steps = spans(log.bounds[own], log.lengths[own])
    rows = np.flatnonzero(np.isin(findings.case, own) & ~findings.rated)
    named = Coded.of_list(list(map(_finding, findings.topics))).take(findings.topic[rows])
    return (
        _table(first + own, _of_cases(judgement, attributes), own),
        _table(first + log.case_of_step[steps], _of_steps(judgement), steps),
        pa.table({"number": first + findings.case[rows], "finding": named.to_arrow()}),
    )


def _table(numbers: Ints, columns: Columns, rows: Ints) -> pa.Table:
    taken = {name: own.take(rows).to_arrow() if isinstance(own, Coded) else own[rows] for name, own in columns.items()}
    return pa.table({"number": numbers, **taken})


def _of_cases(judgement: Judgement, attributes: Sequence[str]) -> Columns:
    evidence = judgement.evidence
    return {
        **parties_of(evidence),
        "vendor": evidence.vendors,  # A party's page is for one payee, and not for all under a collective number.
        "worth": evidence.money.amount if evidence.log.account.is_ledger else evidence.money.worth,
        "original": originals(judgement).view(np.uint8),
        "voided": voided(judgement).view(np.uint8),
        **{ATTRIBUTE + name: evidence.log.column_of_cases(name) for name in attributes},
    }


def _of_steps(judgement: Judgement) -> Columns:
    evidence = judgement.evidence
    log, findings = evidence.log, evidence.findings
    wrong, grouped = np.zeros((2, len(log.time) + 1), np.uint8)
    wrong[findings.step[judgement.faults & findings.about(partial(_is_wrong_payment, evidence.sop))]] = 1
    grouped[evidence.controls.objections.step[judgement.group[judgement.group >= 0]]] = 1
    blank, invoice, money = Coded.blank(len(log.time)), log.step_text("invoice"), np.full(len(log.time), np.nan)
    table, document = (log.sources.table, log.sources.document) if log.sources else (blank, blank)
    if not log.account.is_ledger and len(steps := np.flatnonzero(invoice.present | document.present | grouped[:-1])):
        money[steps] = Facts(log, evidence.conventions).amounts_at(steps).round(2)
    return {
        **{"activity": log.activity, "time": log.time, "offset": log.offset.astype(np.int16), "person": log.people},
        **{"invoice": invoice, "account": log.step_text("bank_account"), "table": table, "document": document},
        **{"money": money, "wrong": wrong, "grouped": grouped},
    }


def _is_wrong_payment(sop: Sop, topic: Topic) -> bool:
    return bool(topic.payment) or (topic.kind == "early" and topic.step in sop.payments and not sop.is_mined)


def _finding(topic: Topic) -> str:
    """A finding, written as the filter that leads to its cases: a key, and its value."""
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
    """The cases' reasons, from the top of the list, as many as there is room for."""
    coded = Coded.of_series(texts)
    kept = int(np.searchsorted(np.cumsum(pc.utf8_length(coded.distinct).to_numpy()), _REASON_LETTERS))
    return Coded(np.where(coded.codes < kept, coded.codes, -1), coded.distinct[:kept])


def _guards(criteria: Criteria) -> list[str]:
    """The steps that a payment needs: by a control, or as an approval in a supplied net."""
    sop = criteria.sop
    asked = (each for each in sop.controls.values() if isinstance(each, Requires) and set(each.step) & {*sop.payments})
    in_net = filter(sounds_like_approval, sop.net.steps) if sop.net and sop.payments and not sop.is_mined else ()
    return sorted({*(step for control in asked for step in control.requires), *in_net})
