"""Matters in a report: as a short list, a sheet, a column of the results, and leads."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from procfraud.decisions.changes import SEEN, Since
from procfraud.decisions.records import DECISION_KEYS
from procfraud.fraud.matters.matter import Matter
from procfraud.numeric.arrays import Ints
from procfraud.parties.dealings import Party
from procfraud.reading.table import Coded
from procfraud.report.audit.money import as_cell
from procfraud.report.content import Grid
from procfraud.wording import counted, joined, quoted, shortened

# The terminal lists so many matters, with so many letters of each reason.
_MOST_LISTED, _LONGEST_REASON = 10, 320
# A matter's cell in the workpaper names so many of its cases.
_MOST_NAMED = 500


def matter_column(matters: Sequence[Matter], cases: int) -> Coded:
    """The id of each case's first matter. A gap is of many cases, so any other matter comes before it."""
    first = np.full(cases, -1, dtype=np.int32)
    for at in sorted(range(len(matters)), key=lambda at: (matters[at].kind != "gap", -at)):
        first[list(matters[at].numbers)] = at
    return Coded(first, Coded.of_list([matter.id for matter in matters]).distinct)


def turns(matters: Sequence[Matter], cases: int) -> Ints:
    """For each case, the earliest turn of the matters that hold it. One that is in none counts as seen."""
    found = np.full(cases, SEEN)
    for matter in sorted(matters, key=lambda each: -each.since.turn):
        if matter.members:
            found[list(matter.numbers)] = matter.since.turn
    return found


def standing(since: Since) -> dict[str, object]:
    """What has become of a matter, for a page's scripts."""
    decision = since.decision
    found = {"change": since.change, "said": since.sentences, "reopened": bool(since.earlier and not decision)}
    return found | ({"decision": decision.answer, "recovered": decision.amount} if decision else {})


def on_a_page(matter: Matter) -> dict[str, object]:
    return {
        **{name: getattr(matter, name) for name in ("id", "kind", "title", "verdict", "pattern", "reasons")},
        "scheme": {"gap": "control gap", "party": matter.pattern or "no known pattern"}.get(matter.kind, matter.scheme),
        "money": list(matter.money.items()),
        "parties": [(each.kind.replace("customer", "buyer"), each.name) for each in matter.parties],
        "size": len(matter.cases),
        "standing": standing(matter.since),
    }


def matters_grid(matters: Sequence[Matter], earlier: str | None) -> Grid:
    """The top open matters, for the terminal. `earlier` names the check that they were compared with."""
    ranked = enumerate(matters[:_MOST_LISTED], 1)
    shown = {f"{rank}. {matter.title}": matter for rank, matter in ranked if not matter.since.is_closed}
    open_ones = [each for each in matters if not each.since.is_closed]
    rows = [
        (
            name,
            *[each.since.change] * bool(earlier),
            each.verdict,
            as_cell(each.money) if each.money else None,
            _why(each),
        )
        for name, each in shown.items()
    ]
    suspected = sum(each.verdict == "suspected" for each in open_ones)
    note = f"{counted(len(open_ones), 'matter')} to look into, {suspected:,} of them suspected."
    if earlier:
        changes = Counter(each.since.change for each in open_ones)
        note += (
            f" Since {earlier}: {changes['new']:,} new, {changes['grown']:,} grown and {changes['seen']:,} seen before."
        )
    if closed := len(matters) - len(open_ones):
        note += f" Left out, as dismissed or recovered with nothing new since: {closed:,}."
    header = ("Matter", *["Change"] * bool(earlier), "Verdict", "At stake", "Why")
    return Grid("Matters to look into", header, rows, note, left_out=len(open_ones) - len(rows), wide=True)


def _why(matter: Matter) -> str:
    """Its first reason. The title of a party's matter says what was seen, so its pattern stands here."""
    is_untold = matter.pattern and matter.pattern not in matter.title
    pattern = f" Matches {quoted(matter.pattern)}." if is_untold else ""
    why = shortened(" ".join(matter.reasons[:1]), _LONGEST_REASON) + pattern
    return " ".join([why, *(shortened(each, _LONGEST_REASON) for each in matter.since.sentences)])


def matter_table(matters: Sequence[Matter]) -> pd.DataFrame:
    rows = [
        each
        | {
            "parties": "; ".join(each["parties"]),
            "cases": joined(each["cases"], most=_MOST_NAMED),
            "reasons": " ".join(each["reasons"]),
            "party_names": "; ".join(party.called for party in matter.parties),
            "size": len(matter.cases),
        }
        for matter, each in zip(matters, map(Matter.to_dict, matters), strict=True)
    ]
    decided = [*DECISION_KEYS, "earlier_decision"]
    table = pd.DataFrame(rows)
    return table.reindex(columns=[*table.columns.drop(decided, errors="ignore"), *decided])


def party_leads(matters: Sequence[Matter]) -> Iterator[tuple[Party, str]]:
    """What each party's matters say, sentence by sentence."""
    for matter in (each for each in matters if each.kind == "party"):
        for party in matter.parties:
            yield from ((party, reason) for reason in matter.reasons)
