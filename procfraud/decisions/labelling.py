"""Labels for a log's cases, from whatever experts have decided on: cases, matters or parties."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from procfraud.decisions.changes import compared
from procfraud.decisions.files import opened, source_of
from procfraud.decisions.records import Member, Record
from procfraud.errors import InputError
from procfraud.facts.vendors import spelled
from procfraud.limits import Limits
from procfraud.reading.formats.opening import Data
from procfraud.reading.formats.source import Source
from procfraud.reading.labels import Labels, as_series, read_labels
from procfraud.reading.options import ReadOptions
from procfraud.wording import counted, listed


@dataclass(frozen=True)
class Decided:
    """All that experts have decided on a log.

    `records` are the matters with a decision on them or on one of their cases. `seen` has the cases as they were then.
    """

    labels: Labels
    records: Sequence[Record] = ()
    seen: Sequence[Member] = ()

    @property
    def is_empty(self) -> bool:
        return not (len(self.labels.fraud) or self.labels.parties or self.labels.matters or self.records)

    def of_matters(self, matters: Sequence[Record], called: Mapping[str, str]) -> list[bool | None]:
        """Whether each is fraud, by the decision on it, or else on its parties. `called` has their other names."""
        by_party, answers = {spelled(name): fraud for name, fraud in self.labels.parties.items()}, []
        for matter, since in zip(matters, compared(matters, self.records), strict=True):
            said = [
                by_party.get(spelled(name), by_party.get(spelled(called.get(name, name)))) for name in matter.parties
            ]
            # To clear one of a pair says nothing of the other.
            of_parties = True if any(said) else False if set(said) == {False} else None
            answers.append(
                since.decision.is_fraud if since.decision else self.labels.matters.get(matter.id, of_parties)
            )
        return answers

    def of_cases(
        self, matters: Sequence[Record], called: Mapping[str, str], names: Callable[[], Mapping[str, str]] | None = None
    ) -> Labels:
        """A label for each case that was decided, by itself or through its matter. Its own label comes first.

        `names` gives the log's cases by their documents. With it, what was decided in another export finds them.
        A case against which there is more than when it was dismissed has no label.
        """
        labels, notes = self.labels, list(self.labels.notes)
        name_of = names() if names and (self.records or labels.documents) else None

        def case(name: str, document: str | None) -> str:
            return name if name_of is None or not document else name_of.get(document, document)

        then = {each.document: each for each in self.seen}
        now = (each for matter in matters for each in matter.at_fault if each.document in then)
        graver = {each.case for each in now if each.is_graver_than(then[each.document])}
        whole = replace(self, records=[each for each in self.records if each.is_decided_as_a_whole])
        decided = _frauds_last((each.decision and each.decision.is_fraud, each) for each in whole.records)
        found = {case(each.case, each.document): fraud for fraud, matter in decided for each in matter.at_fault}
        answered = _frauds_last(zip(whole.of_matters(matters, called), matters, strict=True))
        marked = ((each, record.marks) for record in self.records for each in record.members)
        own = {case(each.case, each.document): marks[each.document] for each, marks in marked if each.document in marks}
        own |= {case(name, labels.documents.get(name)): fraud for name, fraud in labels.fraud.items()}
        found, own = (
            {name: fraud for name, fraud in each.items() if fraud or name not in graver} for each in (found, own)
        )
        found |= {each.case: fraud for fraud, matter in answered for each in matter.at_fault}
        if strays := sorted(labels.matters.keys() - {each.id for each in matters}):
            notes.append(f"Left out, having no matter: {counted(len(strays), 'label')} ({listed(strays, most=3)}).")
        return replace(
            labels, fraud=as_series(own | {k: v for k, v in found.items() if k not in own}), notes=tuple(notes)
        )

    def parties_without_matter(self, matters: Sequence[Record], called: Mapping[str, str]) -> dict[str, bool]:
        names = {
            spelled(each) for matter in matters for name in matter.parties for each in (name, called.get(name, name))
        }
        return {name: fraud for name, fraud in self.labels.parties.items() if spelled(name) not in names}


def _frauds_last(answers: Iterable[tuple[bool | None, Record]]) -> list[tuple[bool, Record]]:
    """The decided matters, with the frauds last, so that a case of two matters ends as fraud if either is."""
    return sorted(((fraud, record) for fraud, record in answers if fraud is not None), key=lambda each: each[0])


def read_decided(data: Data, limits: Limits | None = None) -> Decided:
    """Reads a table of labels, or the decisions in a check's workpaper or JSON results."""
    options = ReadOptions(limits=limits or Limits())
    source = source_of(data, options.limits)
    if not isinstance(source, Source) or (saved := opened(source)) is None:
        return Decided(read_labels(source, options))
    check = saved.check()
    labels = saved.labels or Labels(saved.name, as_series({}), ())
    records = [each for each in (*check.matters, *check.absent) if each.decision or each.marks]
    seen = [member for each in (*check.absent, *check.matters) for member in each.members]
    # Most of a workpaper's cases have no label, so what is there says more than what is not.
    matters, cases = counted(len(records), "matter"), counted(len(labels.fraud), "single case")
    read = f"{saved.name} has decisions on {matters}, and on {cases}."
    decided = Decided(replace(labels, name=saved.name, notes=(read, *check.notes)), records, seen)
    if decided.is_empty:
        raise InputError(f"{saved.name} has no labels in 'decision'. Fill it in for some of the matters or cases.")
    return decided
