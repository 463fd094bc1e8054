"""Dealings, gathered from the parts of a log. What comes of it owes nothing to how the log was parted."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from procfraud.facts.case_facts import Facts
from procfraud.facts.conventions import Conventions
from procfraud.facts.documents import Documents
from procfraud.facts.payments import as_lines, at_steps
from procfraud.facts.step_words import sounds_like_ordering
from procfraud.facts.vendors import vendor_names_of
from procfraud.numeric.arrays import Floats, Hashes, Ints, Mask, combine, first_rows, totals
from procfraud.parties.dealings import Acts, Dealings, Finding
from procfraud.process.calendar import Calendar
from procfraud.reading.table import Coded

# A column can be the kind of spending if it explains this share of how the amounts vary. Our choice: by convention,
# that is a small effect.
_LEAST_EXPLAINED = 0.02


@dataclass(frozen=True)
class Outline:
    """What to gather from every part. `kinds` are the columns that may tell the kind of spending."""

    steps: tuple[str, ...]
    kinds: tuple[str, ...]
    order_column: str | None
    system_users: frozenset[str]


@dataclass(frozen=True)
class Share:
    """One part's cases, numbered as in the whole log. `lines` are a ledger's, to be put together as documents."""

    numbers: dict[str, np.ndarray]
    texts: dict[str, Coded]
    kinds: dict[str, Hashes]
    people: Coded
    steps: dict[str, Acts]
    findings: Mapping[Finding, Ints]
    tested: Mapping[Finding, Ints]
    lines: list[pd.DataFrame]


class Checked(NamedTuple):
    """What the check made of one part's cases, as `Dealings` has it."""

    is_finished: Mask
    is_excused: Mask
    findings: Mapping[Finding, Ints]
    tested: Mapping[Finding, Ints]


def share_of(facts: Facts, outline: Outline, first: int, checked: Checked) -> Share:
    log = facts.log
    placed = facts.first(facts.steps(list(filter(sounds_like_ordering, log.activities))))
    opening = np.where(placed >= 0, placed, np.where(log.lengths > 0, log.bounds[:-1], -1))
    has_no_ids = log.account.is_ledger and "case" not in log.account.columns
    numbers = {
        "time": np.append(log.local_time, np.nan)[opening],
        # A line number would make the order of equal times depend on that of the rows.
        "name": at_steps(facts, opening)["order"].to_numpy() if has_no_ids else log.case_hashes,
        "amount": np.where(facts.amount < 0, np.nan, facts.worth),
        # Where each item of an order carries the order's running total, it was paid no more than it is worth.
        "paid": np.where(facts.worth < facts.money.paid, facts.worth, facts.money.paid),
        "order": log.column_of_cases(outline.order_column).hashed(),
        "is_finished": checked.is_finished,
        "is_excused": checked.is_excused,
        "is_undone": (facts.amount < 0) | facts.is_undone,
    }
    texts = {
        "currency": facts.currency,
        "vendor": facts.vendors,
        "vendor_name": facts.conventions.one_time.without_labels(vendor_names_of(log), facts.payees),
        "customer": log.texts.get("buyer") or Coded.blank(len(log)),
        "invoice": facts.invoices.take_or_blank(facts.first(np.flatnonzero(facts.invoices.present))),
    }
    is_money = log.account.is_ledger and "amount" in log.numbers
    people = log.people.without(outline.system_users)
    return Share(
        numbers,
        texts,
        {name: log.column_of_cases(name).hashed() for name in outline.kinds},
        Coded(np.zeros(0, dtype=np.int32), people.distinct),
        {step: _acts(facts, people, step, first) for step in outline.steps},
        {finding: cases + first for finding, cases in checked.findings.items()},
        {finding: cases + first for finding, cases in checked.tested.items()},
        [as_lines(facts, facts.payments, first).drop(columns="name")] if is_money else [],
    )


def _acts(facts: Facts, people: Coded, step: str, first: int) -> Acts:
    """Of several approvals in a case it is the last that counted. Of any other step, the first is taken."""
    log, every = facts.log, facts.steps([step])
    own = (facts.last if facts.conventions.steps.approves(step) else facts.first)(every)
    case = np.flatnonzero(own >= 0)
    own = own[case]
    before = np.where((own > log.bounds[case]) & ~log.clockless[own - 1], log.time[own - 1], np.nan)
    wait = log.time[own] - np.where(log.start[own] < log.time[own], log.start[own], before)
    return Acts(
        (case + first).astype(np.int32),
        people.codes[own],
        log.local_time[own],
        np.where(log.clockless[own], np.nan, wait).astype(np.float32),
        facts.sizes[own].astype(np.float32),
        facts.count(every)[case].clip(max=255).astype(np.uint8),
    )


def dealings_of(
    shares: list[Share], conventions: Conventions, calendar: Calendar | None, limits: Iterable[float], is_ledger: bool
) -> Dealings:
    """The shares may be large, and are used up."""
    numbers = {name: np.concatenate([each.numbers.pop(name) for each in shares]) for name in list(shares[0].numbers)}
    numbers["document"] = np.arange(len(numbers["time"]))
    if lines := [each.lines.pop() for each in shares if each.lines]:
        numbers["amount"], numbers["document"] = _documents(lines, conventions, len(numbers["time"]))
    order = np.lexsort((numbers.pop("name"), numbers["time"]))
    place = np.argsort(order).astype(np.int32)
    numbers = {name: each[order] for name, each in numbers.items()}
    texts = {name: _joined([each.texts[name] for each in shares]).take(order) for name in shares[0].texts}
    document, named = combine(numbers.pop("document")), numbers.pop("order")
    kinds = {name: combine(np.concatenate([each.kinds[name] for each in shares])[order]) for name in shares[0].kinds}
    column = _kind_of_spending(kinds, numbers["amount"])
    people, steps = _steps(shares, place)
    vendor, called = texts["vendor"], texts.pop("vendor_name")
    columns: dict[str, Any] = {**numbers, **texts}
    return Dealings(
        number=order,
        **columns,
        vendor_name=called.take_or_blank(first_rows(np.where(called.present, vendor.codes, -1), len(vendor.distinct))),
        called=conventions.vendor_names,
        kind=kinds[column] if column else np.zeros(len(order), dtype=int),
        kind_column=column,
        document=document,
        order=combine(np.where(named > 0, named, document.astype(np.uint64))),
        people=people,
        steps=steps,
        findings=_merged([each.findings for each in shares], place),
        tested=_merged([each.tested for each in shares], place),
        meanings=conventions.steps,
        calendar=calendar,
        limits=tuple(sorted({limit for limit in limits if limit > 0})),
        is_ledger=is_ledger,
    )


def _documents(lines: list[pd.DataFrame], conventions: Conventions, cases: int) -> tuple[Floats, Ints]:
    """For each of a ledger's rows: what its document is worth, and a number that its lines share."""
    whole = pd.concat(lines, ignore_index=True)
    lines.clear()
    documents = Documents(whole, conventions.equal_lines, ["vendor"])
    rows, which, _ = documents.lines_of(np.arange(len(documents.whole)))
    case, worth = documents.lines["number"].to_numpy()[rows], documents.whole["amount"].to_numpy()[which]
    amount, document = np.full(cases, np.nan), np.arange(cases)
    amount[case], document[case] = np.where(worth > 0, worth, np.nan), cases + which
    return amount, document


def _joined(parts: Sequence[Coded]) -> Coded:
    whole = parts[0] if len(parts) == 1 else Coded.of(pa.chunked_array([each.to_strings() for each in parts]))
    return whole.compact(alphabetical=True)


def _merged(parts: Sequence[Mapping[Finding, Ints]], place: Ints) -> dict[Finding, Ints]:
    return {
        finding: np.sort(place[np.concatenate([part[finding] for part in parts if finding in part])])
        for finding in sorted({finding for part in parts for finding in part})
    }


def _steps(shares: Sequence[Share], place: Ints) -> tuple[list[str], dict[str, Acts]]:
    """The people, whatever the letter case of their names, and each step with their numbers."""
    spellings = sorted({name for share in shares for name in share.people.names}, reverse=True)
    people = dict(sorted({name.casefold(): name for name in spellings}.items()))
    code = {name: at for at, name in enumerate(people)}
    codes = [np.array([*(code[name.casefold()] for name in share.people.names), -1], np.int32) for share in shares]
    steps = {}
    for step in list(shares[0].steps):
        parts = [share.steps.pop(step) for share in shares]
        parts = [part._replace(person=own[part.person]) for part, own in zip(parts, codes, strict=True)]
        case, *others = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(place[case])
        steps[step] = Acts(place[case][order], *(each[order] for each in others))
    return list(people.values()), steps


def _kind_of_spending(kinds: Mapping[str, Ints], amount: Floats) -> str:
    """The column that says most about the size of the amounts, or an empty text."""
    known = amount > 0
    if not kinds or len(sizes := np.log(amount[known])) < 2 or not np.ptp(sizes):
        return ""
    explained = {}
    for name, codes in kinds.items():
        own = combine(codes[known])
        rest = sizes - (totals(own, sizes) / np.bincount(own))[own]
        explained[name] = round(1 - (rest**2).sum() / max(len(own) - own.max() - 1, 1) / sizes.var(ddof=1), 6)
    best = max(sorted(explained), key=explained.__getitem__)
    return best if explained[best] >= _LEAST_EXPLAINED else ""
