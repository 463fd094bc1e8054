"""Which matters are new since an earlier check, which have grown, and which decisions still stand."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from procfraud.decisions.records import Change, Decision, KeptCheck, Outline, Record
from procfraud.errors import InputError
from procfraud.wording import counted, joined, listed

# Two logs are of one process only if this share of each one's events are of steps that the other has too.
# Our choice: a process may gain or lose a few steps between two exports, but not most.
_SHARED_STEPS = 2 / 3
# Two logs with no vendor in common are of different processes, if one process would be expected to share this many.
# Our choices: small ledgers may share none by chance, and less is needed where the columns differ too.
_VENDORS_EXPECTED, _IF_LAID_OUT_OTHERWISE = 15, 2
# A matter with a new id carries on an earlier one if they share this part of the smaller one's cases.
# Our choice: a case or two in common should not hand a decision on to another matter.
_SHARED_CASES = 1 / 2
# The three parts of the list of matters, in their order.
NEW_OR_GROWN, SEEN, CLOSED = range(3)
# The roles of the columns that make the document of a row in a ledger.
_KNOWN_BY = ("case", "seller", "invoice", "time")


class Since(NamedTuple):
    """What has become of one matter since an earlier check.

    decision   one that still stands
    earlier    in words, one that no longer does
    news       in words, how it has grown
    ids        those of the earlier matters that it carries on
    marks      by document, whether each case that was decided by itself is fraud
    """

    change: Change = "new"
    decision: Decision | None = None
    earlier: str = ""
    news: str = ""
    ids: tuple[str, ...] = ()
    marks: Mapping[str, bool] | None = None

    @property
    def is_closed(self) -> bool:
        """Whether there is nothing more for an auditor to do."""
        return self.decision is not None and self.decision.closes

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
    """What has become of each matter. It is known again by its id, or else by the documents that it shares.

    Where two earlier records have one id, the first counts.
    """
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
    """Whether two matters with `shared` cases are one. Those of different parties never are, whatever they share."""
    is_of_another = matter.kind == other.kind == "party" and set(matter.parties).isdisjoint(other.parties)
    return not is_of_another and shared >= _SHARED_CASES * min(len(matter.at_fault), len(other.at_fault))


def _since(matter: Record, earlier: Sequence[Record]) -> Since:
    if not earlier:
        return Since()
    members = sorted((each for record in earlier for each in record.members), key=lambda each: not each.original)
    known = {member.document: member for member in members}
    more = sum(member.document not in known for member in matter.at_fault)
    if matter.kind == "gap":
        more = max(more, matter.size - sum(record.size for record in earlier))
    graver = {
        each.document: each.pattern
        for each in matter.at_fault
        if (then := known.get(each.document)) and (then.original or each.is_graver_than(then))
    }
    marks = {own: fraud for record in earlier for own, fraud in record.marks.items() if fraud or own not in graver}
    since = Since("seen", ids=tuple(record.id for record in earlier), marks=marks)
    answers = {record.decision and record.decision.answer for record in earlier}
    if not (more or graver) and len(answers) == 1 and (decision := earlier[0].decision):
        parts = [_recovered(record, matter) for record in earlier]
        return since._replace(decision=decision._replace(amount=decision.amount and round(sum(parts), 2)))
    said = (each.decision.in_words if each.decision else each.earlier for each in earlier)
    since = since._replace(earlier=" ".join(dict.fromkeys(filter(None, said))))
    if not (more or graver):
        return since
    news = counted(more, "more case") if more else f"more against {counted(len(graver), 'case')}"
    if not more and (patterns := {own for at, own in graver.items() if own and own != known[at].pattern}):
        news += f", now suspected as {listed(sorted(patterns))}"
    return since._replace(change="grown", news=f"New since the earlier check: {news}.")


def _recovered(earlier: Record, matter: Record) -> float:
    """A matter's part of what was recovered on an earlier one. If that has come apart, each piece has its share."""
    documents = {each.document for each in matter.members}
    whole, own = (
        sum(each.at_stake for each in earlier.at_fault if not only or each.document in documents)
        for only in (False, earlier.id != matter.id)
    )
    return ((earlier.decision and earlier.decision.amount) or 0) * (own / whole if whole else 1)


def left_behind(earlier: KeptCheck, changes: Iterable[Since]) -> list[Record]:
    """The decided matters that this check does not have. They are kept, since the next may have them again."""
    return [each for each in _gone([*earlier.matters, *earlier.absent], changes) if each.decision or each.earlier]


def _gone(earlier: Iterable[Record], changes: Iterable[Since]) -> list[Record]:
    """The earlier matters that none of this check's carries on."""
    carried_on = {each for since in changes for each in since.ids}
    return [each for each in earlier if each.id not in carried_on]


def no_longer_found(earlier: KeptCheck, changes: Iterable[Since]) -> Iterator[str]:
    """A note on the earlier matters that were still open, and that this check does not have."""
    gone = [each for each in _gone(earlier.matters, changes) if not (each.decision and each.decision.closes)]
    confirmed = [each.title for each in gone if each.decision]
    if gone:
        among = f" Of those, {len(confirmed):,} had been confirmed: {listed(confirmed, most=3)}." * bool(confirmed)
        yield (
            f"This check no longer finds {counted(len(gone), 'open matter')} of {earlier.name}.{among} "
            "That clears none of them: their cases may be outside this log, or look usual beside its other cases."
        )


def read_otherwise(earlier: KeptCheck, now: Outline) -> Iterator[str]:
    """A note, if a column by which a ledger's row is known was read in only one of the two checks."""
    then = earlier.outline.columns if earlier.outline and now.is_ledger else now.columns
    if roles := [role for role in _KNOWN_BY if (role in then) != (role in now.columns)]:
        columns = listed(now.columns.get(role) or then[role] for role in roles)
        yield (
            f"Only one of this check and {earlier.name} has {columns} as the {joined(roles)}. A decision holds by that "
            "too, so decided matters may be listed as new. To avoid that, read both files with the same columns."
        )


def require_same_process(earlier: KeptCheck, name: str, now: Outline) -> None:
    if earlier.outline and (why := difference(earlier.outline, now)):
        raise InputError(
            f"{earlier.name} is of another process than {name}: {why}. Give --since an earlier check of the same one."
        )


def difference(then: Outline, now: Outline) -> str:
    """Why two logs are not of one process. Empty if they are."""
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
