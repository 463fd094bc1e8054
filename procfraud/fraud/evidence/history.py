"""What earlier cases say about a case's parties. What is counted here never depends on a later case."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from procfraud.facts.vendors import vendors_of
from procfraud.numeric.arrays import Floats, Hashes, Ints, Mask, distinct, earlier_sum, mixed, rank_in_group
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded, hashes
from procfraud.wording import named

# The papers' regular customer has bought three times or more.
REGULAR_AFTER = 3
# With fewer earlier cases than this, an originator is a newcomer. Our choice: one or two cases are no record.
_SHORTEST_RECORD = 3

# A part that an originator had in a case: who, the case's rank in time, and whether it deviated.
INVOLVEMENT = np.dtype([("who", "i4"), ("rank", "i8"), ("deviated", "?")])
RECORD = np.dtype([("who", "i4"), ("deviated", "i4"), ("cases", "i4")])


def ranks(began: Floats, place: Ints) -> Ints:
    """Each case's rank in the order that they began. Ties and untimed cases keep the file's order."""
    rank = np.empty(len(began), dtype=np.int64)
    rank[np.lexsort((place, began))] = np.arange(len(began))
    return rank


def parties(log: EventLog) -> Hashes:
    """Each case's buyer and seller, or where the log names no sellers, its buyer. 0 where they are not known."""
    if "buyer" not in log.texts:
        return np.zeros(len(log), dtype=np.uint64)
    named = [log.texts["buyer"], *([vendors_of(log)] if "seller" in log.texts else [])]
    return mixed(*(each.hashed() for each in named)) * np.all([each.present for each in named], axis=0)


def earlier_purchases(pairs: Hashes, rank: Ints) -> Floats:
    order, count = np.argsort(rank), np.full(len(rank), np.nan)
    order = order[pairs[order] > 0]
    count[order] = rank_in_group(pd.factorize(pairs[order])[0])
    return count


@dataclass(frozen=True)
class Originators:
    """The buyers, sellers and resources of a log, numbered in that order."""

    columns: dict[str, Coded]
    hashes: Hashes

    def name(self, number: int, vendor_names: Mapping[str, str]) -> str:
        for role, column in self.columns.items():
            if number < len(column.distinct):
                own = column.distinct[number].as_py()
                return f"{role} {named(own, vendor_names.get(own) if role == 'seller' else None)}"
            number -= len(column.distinct)
        raise IndexError(number)


def originators(log: EventLog) -> Originators:
    found = {
        "buyer": log.texts.get("buyer"),
        "seller": vendors_of(log) if "seller" in log.texts else None,
        "resource": log.resource,
    }
    keys = [mixed(hashes(column.distinct) + np.uint64(at)) for at, column in enumerate(found.values()) if column]
    return Originators(
        {role: each for role, each in found.items() if each}, np.concatenate([np.zeros(0, np.uint64), *keys])
    )


def involvements(
    log: EventLog, deviated: Mask, rank: Ints, everyone: Hashes, span: int
) -> Iterator[tuple[int, np.ndarray]]:
    """In pieces, each for a `span` of ranks. `who` is a position in `everyone`."""
    own, keys, first = originators(log), [np.zeros(0, dtype=np.int64)], 0
    for role, column in own.columns.items():
        case = log.case_of_step if role == "resource" else np.arange(len(log))
        keys.append((column.codes[column.present].astype(np.int64) + first) * len(log) + case[column.present])
        first += len(column.distinct)
    who, case = np.divmod(distinct(np.concatenate(keys)), len(log))
    found = np.empty(len(who), INVOLVEMENT)
    found["who"], found["rank"], found["deviated"] = (
        np.searchsorted(everyone, own.hashes)[who],
        rank[case],
        deviated[case],
    )
    group = found["rank"] // span
    sizes, found = np.bincount(group), found.take(np.argsort(group, kind="stable"))
    yield from ((at, piece) for at, piece in enumerate(np.split(found, np.cumsum(sizes)[:-1])) if len(piece))


def poorest_records(spans: Iterable[list[np.ndarray]], cases: int, people: int) -> np.ndarray:
    """By rank, the poorest record among each case's originators. The spans come in the order of time."""
    records, poorest, so_far = np.zeros(cases, RECORD), np.zeros(cases), np.zeros((2, people), dtype=np.int64)
    records["who"] = -1
    for pieces in spans:
        found = np.concatenate([np.zeros(0, INVOLVEMENT), *pieces])
        found = found.take(np.argsort(found["who"].astype(np.int64) * cases + found["rank"]))
        who, rank, deviated = found["who"], found["rank"], found["deviated"].astype(int)
        earlier, faults = so_far[:, who] + [rank_in_group(who), earlier_sum(who, deviated)]
        so_far += [np.bincount(who, minlength=people), np.bincount(who[found["deviated"]], minlength=people)]
        known = np.flatnonzero(earlier >= _SHORTEST_RECORD)
        np.maximum.at(poorest, rank[known], share := faults[known] / earlier[known])
        worst = known[share == poorest[rank[known]]]
        for field, values in (("who", who), ("deviated", faults), ("cases", earlier)):
            records[field][rank[worst]] = values[worst]
    return records


@dataclass(frozen=True)
class Records:
    """The poorest record among each case's originators: whose, and how many of how many earlier cases deviated."""

    who: Ints
    originators: Originators
    deviated: Ints
    cases: Ints

    @classmethod
    def of(cls, log: EventLog, poorest: np.ndarray, everyone: Hashes) -> "Records":
        own, number = originators(log), np.full(len(everyone) + 1, -1)
        number[np.searchsorted(everyone, own.hashes)] = np.arange(len(own.hashes))
        return cls(number[poorest["who"]], own, poorest["deviated"], poorest["cases"])

    @property
    def share(self) -> Floats:
        """NaN where all are newcomers."""
        return self.deviated / np.where(self.cases > 0, self.cases, np.nan)
