"""A check's findings on disk, so that a backtest need not read and align the log again.

The file holds arrays and JSON only. One that another release wrote, or for another SOP, is not used.
"""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import accumulate, starmap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from procfraud.facts.identity import goes_by_place
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.attributes import ATTRIBUTES
from procfraud.fraud.evidence.findings import Findings, Topic
from procfraud.fraud.matters.building import matters_of
from procfraud.fraud.matters.subjects import Subject
from procfraud.fraud.patterns.naming import Names
from procfraud.fraud.patterns.profile import Profile
from procfraud.fraud.training.effect import Standing
from procfraud.fraud.verdicts.habits import FitCounts
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.fraud.verdicts.ranking import LOWEST_FOR_REVIEW
from procfraud.fraud.verdicts.suspicion import Grounds, Suspicion
from procfraud.numeric.arrays import Floats, Mask
from procfraud.parties.dealings import Party
from procfraud.parties.schemes import Inquiry, Scheme, Seen
from procfraud.reading.event_log import RowAccount
from procfraud.reading.table import Coded
from procfraud.storage.files import replacing
from procfraud.version import VERSION

_FILE, _FORMAT = "grounds.npz", 5
# Scores are not kept, so a suspected case is given this much over the least score for review. Our choice, which
# only ranks the matters of a backtest.
_SUSPECTED_STEP = 0.3
_OF_FINDINGS = ("case", "topic", "source", "step", "own_act", "backed")
_NAMES = ("buyer", "seller", "seller_number", "seller_name", "resource", "activity")


class Stakes(NamedTuple):
    """For each case: the money at stake if it is suspected, its group, and whether it is no more than the original."""

    money: Floats
    currency: Coded
    group: Coded
    is_original: Mask


@dataclass(frozen=True)
class KeptFindings:
    grounds: Grounds
    stakes: Stakes
    scales: Mapping[str, float]

    def under(self, profile: Profile) -> Standing:
        """The verdicts and matters under a profile.

        The parties' schemes stay as the check found them. The gaps, which no library changes, are left out.
        """
        suspicion, cases = Suspicion(self.grounds, profile, date.today()), self.grounds.names.cases
        schemes = zip(self.grounds.inquiry.schemes, suspicion.party_matches, strict=True)
        matters = matters_of(schemes, (), list(self._subjects(suspicion)), lambda _: cases, self.scales)
        return Standing(suspicion, matters, self.stakes.money, self.stakes.currency, self.scales)

    def _subjects(self, suspicion: Suspicion) -> Iterator[Subject]:
        names, findings, (money, currency, group, is_original) = self.grounds.names, self.grounds.findings, self.stakes
        is_learned = suspicion.matches.is_learned
        is_grouped = group.present & findings.any_in_case(findings.of("control") & ~suspicion.matcher.excused)
        for case in np.flatnonzero(suspicion.suspected | (suspicion.scheme >= 0) | is_grouped).tolist():
            name, vendor = names.cases[case], names.seller[case]
            yield Subject(
                number=case,
                name=name,
                document=name,
                label=name,
                parties=(Party("vendor", vendor, names.seller_name[case] or vendor),) if vendor else (),
                pattern=suspicion.pattern[case] if suspicion.by_itself[case] else None,
                is_learned=bool(is_learned[case]),
                score=LOWEST_FOR_REVIEW + _SUSPECTED_STEP * suspicion.suspected[case],
                at_stake=float(money[case]),
                currency=currency[case] or "",
                group=group[case] if is_grouped[case] else None,
                control=next(iter(findings.broken_controls(case)), ""),
                is_original=bool(is_original[case] and not suspicion.by_itself[case]),
                reasons=[],
            )


def _of_part(judgement: Judgement, _: int) -> tuple[Grounds, Stakes]:
    evidence, at_stake = judgement.evidence, judgement.at_stake
    at_fault = evidence.findings.any_in_case(judgement.faults_and_doubts)
    is_original = (judgement.group >= 0) & ~at_fault
    money = np.where((at_stake > 0) | judgement.suspected | is_original, at_stake, evidence.money.paid)
    group = Coded.of_series(pd.Series(evidence.controls.objections.group)).take_or_blank(judgement.group)
    return judgement.suspicion.grounds, Stakes(money, evidence.money.currency, group, is_original)


def _joined(columns: Iterable[Coded]) -> Coded:
    return Coded.of_series(pd.concat([each.to_series() for each in columns]))


def save(audit: Audit, folder: Path, basis: str) -> None:
    """Keeps a check's findings. `basis` is a digest of all that they depend on, besides the log."""
    parts, stakes = zip(*audit.each_part("Keeping the findings", _of_part), strict=True)
    columns = list(parts[0].names.columns)
    coded = {
        **{role: _joined(getattr(each.names, role) for each in parts) for role in _NAMES},
        **{name: _joined(getattr(each, name) for each in stakes) for name in ("currency", "group")},
        **{f"column{at}": _joined(each.names.columns[name] for each in parts) for at, name in enumerate(columns)},
    }
    texts = {
        "made": [_FORMAT, VERSION, basis],
        "cases": [case for each in parts for case in each.names.cases],
        "documents": [document for each in parts for document in each.names.documents],
        "account": {"is_ledger": audit.survey.account.is_ledger, "columns": dict(audit.survey.account.columns)},
        "columns": columns,
        "scales": dict(audit.criteria.conventions.scales),
        "topics": [topic for each in parts for topic in each.findings.topics],
        "breaches": audit.fit_counts.breaches,
        "schemes": [vars(each) | {"cases": each.cases.tolist()} for each in audit.parties.inquiry.schemes],
        "signs": sorted(audit.parties.inquiry.tested),
        "coded": {name: own.names for name, own in coded.items()},
    }
    arrays: dict[str, Any] = {
        "texts": np.frombuffer(json.dumps(texts).encode(), np.uint8),
        "lengths": np.concatenate([each.names.lengths for each in parts]),
        "usual": np.concatenate([each.usual for each in parts]),
        **{name: np.concatenate([getattr(each, name) for each in stakes]) for name in ("money", "is_original")},
        **{name: np.concatenate([each.values[name] for each in parts]) for name in ATTRIBUTES},
        **{name: own.codes for name, own in coded.items()},
        **_findings(parts),
    }
    with replacing(folder / _FILE) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def _findings(parts: Sequence[Grounds]) -> dict[str, np.ndarray]:
    """The findings of all the parts, numbered through."""
    sizes = {
        "case": [each.findings.cases for each in parts],
        "topic": [len(each.findings.topics) for each in parts],
        "step": [int(each.names.lengths.sum()) for each in parts],
        "source": [int(each.findings.of("control").sum()) for each in parts],
    }
    found = {name: [getattr(each.findings, name) for each in parts] for name in _OF_FINDINGS}
    for name, own in sizes.items():
        starts = accumulate(own, initial=0)
        found[name] = [np.where(rows < 0, rows, rows + start) for rows, start in zip(found[name], starts, strict=False)]
    return {name: np.concatenate(own) for name, own in found.items()}


def load(folder: Path, basis: str) -> KeptFindings | None:
    if not (folder / _FILE).exists():
        return None
    with np.load(folder / _FILE, allow_pickle=False) as kept:
        texts = json.loads(kept["texts"].tobytes())
        if texts["made"] != [_FORMAT, VERSION, basis]:
            return None
        cases = texts["cases"]
        coded = {name: Coded(kept[name], Coded.of_list(own).distinct) for name, own in texts["coded"].items()}
        names = Names(
            cases,
            kept["lengths"],
            **{role: coded[role] for role in _NAMES},
            list_documents=lambda: texts["documents"],
            list_columns=lambda: {name: coded[f"column{at}"] for at, name in enumerate(texts["columns"])},
            goes_by_place=partial(goes_by_place, RowAccount(0, 0, **texts["account"])),
        )
        topics = [Topic(kind, step, tuple(others), *rest) for kind, step, others, *rest in texts["topics"]]
        grounds = Grounds(
            names,
            Findings(topics, **{name: kept[name] for name in _OF_FINDINGS}, cases=len(cases)),
            {name: kept[name] for name in ATTRIBUTES},
            kept["usual"],
            FitCounts(len(cases), breaches=Counter(texts["breaches"])),
            Inquiry(tuple(_scheme(**each) for each in texts["schemes"]), frozenset(texts["signs"])),
        )
        stakes = Stakes(kept["money"], coded["currency"], coded["group"], kept["is_original"])
        return KeptFindings(grounds, stakes, texts["scales"])


def _scheme(parties: list[list[Any]], signs: list[list[Any]], cases: list[int], **rest: Any) -> Scheme:
    return Scheme(tuple(starmap(Party, parties)), tuple(starmap(Seen, signs)), cases=np.array(cases), **rest)
