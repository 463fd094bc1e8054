"""A check's findings on disk, so that a backtest need not read and align the log again.

The file holds arrays and JSON only. One that another release wrote, or for another SOP, is not used.
"""

import json
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, starmap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.attributes import ATTRIBUTES
from procfraud.fraud.evidence.findings import Findings, Topic
from procfraud.fraud.patterns.excusing import Names
from procfraud.fraud.verdicts.habits import FitCounts
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.fraud.verdicts.suspicion import Grounds
from procfraud.parties.dealings import Party
from procfraud.parties.schemes import Inquiry, Scheme, Seen
from procfraud.reading.table import Coded
from procfraud.storage.files import replacing
from procfraud.version import VERSION

_FILE, _FORMAT = "grounds.npz", 3
_OF_FINDINGS = ("case", "topic", "source", "step", "own_act", "backed")
_PARTIES = ("buyer", "seller", "seller_name", "resource")


def _of_part(judgement: Judgement, _: int) -> Grounds:
    return judgement.suspicion.grounds


def save(audit: Audit, folder: Path, basis: str) -> None:
    """`basis` stands for all that the findings depend on, besides the log."""
    parts = list(audit.each_part("Keeping the findings", _of_part))
    parties = {
        role: Coded.of_series(pd.concat([getattr(each.names, role).to_series() for each in parts])) for role in _PARTIES
    }
    texts = {
        "made": [_FORMAT, VERSION, basis],
        "cases": [case for each in parts for case in each.names.cases],
        "topics": [topic for each in parts for topic in each.findings.topics],
        "breaches": audit.fit_counts.breaches,
        "schemes": [vars(each) | {"cases": each.cases.tolist()} for each in audit.parties.inquiry.schemes],
        "signs": sorted(audit.parties.inquiry.tested),
        **{role: own.names for role, own in parties.items()},
    }
    arrays: dict[str, Any] = {
        "texts": np.frombuffer(json.dumps(texts).encode(), np.uint8),
        "lengths": np.concatenate([each.names.lengths for each in parts]),
        "usual": np.concatenate([each.usual for each in parts]),
        **{name: np.concatenate([each.values[name] for each in parts]) for name in ATTRIBUTES},
        **{role: own.codes for role, own in parties.items()},
        **_findings(parts),
    }
    with replacing(folder / _FILE) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)


def _findings(parts: Sequence[Grounds]) -> dict[str, np.ndarray]:
    """Those of all the parts, numbered through."""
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


def load(folder: Path, basis: str) -> Grounds | None:
    if not (folder / _FILE).exists():
        return None
    with np.load(folder / _FILE, allow_pickle=False) as kept:
        texts = json.loads(kept["texts"].tobytes())
        if texts["made"] != [_FORMAT, VERSION, basis]:
            return None
        cases = texts["cases"]
        parties = {role: Coded(kept[role], Coded.of_list(texts[role]).distinct) for role in _PARTIES}
        topics = [Topic(kind, step, tuple(others), *rest) for kind, step, others, *rest in texts["topics"]]
        return Grounds(
            Names(cases, kept["lengths"], **parties),
            Findings(topics, **{name: kept[name] for name in _OF_FINDINGS}, cases=len(cases)),
            {name: kept[name] for name in ATTRIBUTES},
            kept["usual"],
            FitCounts(len(cases), breaches=Counter(texts["breaches"])),
            Inquiry(tuple(_scheme(**each) for each in texts["schemes"]), frozenset(texts["signs"])),
        )


def _scheme(parties: list[list[Any]], signs: list[list[Any]], cases: list[int], **rest: Any) -> Scheme:
    return Scheme(tuple(starmap(Party, parties)), tuple(starmap(Seen, signs)), cases=np.array(cases), **rest)
