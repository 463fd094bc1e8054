"""Which matters are new since an earlier check, which have grown, and which decisions still stand."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from procfraud.decisions.records import Change, Decision, KeptCheck, Member, Outline, Record
from procfraud.errors import InputError
from procfraud.wording import counted, listed

# Two logs are of one process if so many of each one's events are of steps that the other has too.
_SHARED_STEPS = 2 / 3
# Two that share no vendor are not, if one process would have had so many in common; or so many, in other columns.
_VENDORS_EXPECTED, _IF_LAID_OUT_OTHERWISE = 15, 2
# A matter's turn in the list.
NEW_OR_GROWN, SEEN, CLOSED = range(3)


class Since(NamedTuple):
    """What has become of one matter. `ids` are those of the earlier ones that it carries on."""

    change: Change = "new"
    decision: Decision | None = None
    earlier: str = ""
    news: str = ""
    ids: tuple[str, ...] = ()

    @property
    def is_closed(self) -> bool:
        """Whether there is nothing more for an auditor to do."""
        return self.decision is not None and self.decision.answer != "confirmed"

    @property
    def turn(self) -> int:
        return CLOSED if self.is_closed else SEEN if self.change == "seen" else NEW_OR_GROWN

    @property
    def said(self) -> dict[str, Any]:
        """The decisions, as JSON results and the workpaper have them."""
        return self.decision.to_dict() if self.decision else {"earlier_decision": self.earlier} if self.earlier else {}

    @property
    def sentences(self) -> list[str]:
        said = self.decision.in_words if self.decision else self.earlier and f"Earlier decision: {self.earlier}"
        return [each for each in (self.news, said) if each]


def compared(matters: Iterable[Record], earlier: Sequence[Record]) -> list[Since]:
    """A matter goes by its id, or else by the documents that it shares. Of two earlier ones with an id, the first."""
    by_id, by_document = {each.id: each for each in reversed(earlier)}, defaultdict(list)
    for record in by_id.values():
        for member in record.at_fault:
            by_document[member.document].append(record.id)

    def forerunners(matter: Record) -> list[Record]:
        shared = Counter(each for member in matter.at_fault for each in by_document.get(member.document, ()))
        others = [by_id[each] for each, count in shared.most_common() if _is_the_same(matter, by_id[each], count)]
        return [by_id[matter.id]] if matter.id in by_id else others

    return [_since(matter, forerunners(matter)) for matter in matters]


def _is_the_same(matter: Record, other: Record, shared: int) -> bool:
    """What was said of one party says nothing of another, though their cases are the same."""
    is_of_another = matter.kind == other.kind == "party" and set(matter.parties).isdisjoint(other.parties)
    return not is_of_another and 2 * shared >= min(len(matter.at_fault), len(other.at_fault))


def _since(matter: Record, earlier: Sequence[Record]) -> Since:
    if not earlier:
        return Since()
    known = {member.document: member for record in earlier for member in record.at_fault}
    more = sum(member.document not in known for member in matter.at_fault)
    if matter.kind == "gap":
        more = max(more, matter.size - sum(record.size for record in earlier))
    graver = sum(_is_graver(member, known[member.document]) for member in matter.at_fault if member.document in known)
    ids, decisions = tuple(record.id for record in earlier), [record.decision for record in earlier]
    answers = {each and each.answer for each in decisions}
    if not (more or graver) and len(answers) == 1 and decisions[0]:
        return Since("seen", decisions[0], ids=ids)
    said = " ".join(
        dict.fromkeys(filter(None, (each.decision.in_words if each.decision else each.earlier for each in earlier)))
    )
    if not (more or graver):
        return Since("seen", earlier=said, ids=ids)
    news = f"{counted(more, 'more case')}" if more else f"more against {counted(graver, 'case')}"
    return Since("grown", earlier=said, news=f"New since the earlier check: {news}.", ids=ids)


def _is_graver(now: Member, then: Member) -> bool:
    return now.at_stake > then.at_stake + 0.01 or now.pattern not in (None, then.pattern)


def left_behind(earlier: KeptCheck, changes: Iterable[Since]) -> list[Record]:
    """The decided matters that this check does not have. They are kept, since the next may have them again."""
    carried_on = {each for since in changes for each in since.ids}
    return [each for each in (*earlier.matters, *earlier.absent) if each.decision and each.id not in carried_on]


def require_same_process(earlier: KeptCheck, name: str, now: Outline) -> None:
    if earlier.outline and (why := _difference(earlier.outline, now)):
        raise InputError(
            f"{earlier.name} is of another process than {name}: {why}. Give --since an earlier check of the same one."
        )


def _difference(then: Outline, now: Outline) -> str:
    if then.is_ledger != now.is_ledger:
        return "one is a ledger, and the other a log of steps"
    for which, own, other in (("earlier", then.steps, now.steps), ("present", now.steps, then.steps)):
        if not now.is_ledger and sum((strange := _lacking(own, other)).values()) > 1 - _SHARED_STEPS:
            return f"only the {which} log has steps such as {listed(list(strange)[:2])}"
    expected = sum(then.vendors.values()) * len(now.vendors)
    is_telling = expected >= (_VENDORS_EXPECTED if then.columns == now.columns else _IF_LAID_OUT_OTHERWISE)
    return "they have no vendor in common" if is_telling and now.vendors.keys().isdisjoint(then.vendors) else ""


def _lacking(shares: Mapping[str, float], others: Mapping[str, float]) -> dict[str, float]:
    return {name: share for name, share in shares.items() if name not in others}
