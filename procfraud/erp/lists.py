"""A recipe's lists, each worked out line by line from the tables and from the lists above it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from procfraud.erp import links
from procfraud.erp.account import Account
from procfraud.erp.changes import on_one_clock, with_undoings
from procfraud.erp.evaluation import Evaluator
from procfraud.erp.links import Keys
from procfraud.erp.recipe import (
    Add,
    From,
    Keep,
    Link,
    OnePer,
    Operation,
    Recipe,
    Require,
    Set,
    Settle,
    Twins,
    Undoing,
    Where,
)
from procfraud.erp.rows import (
    Column,
    Mistake,
    Rows,
    as_numbers,
    as_text,
    chained,
    chosen,
    constant,
    is_given,
    stacked,
    taken,
)
from procfraud.erp.settling import Items, settled
from procfraud.erp.tables import Tables
from procfraud.erp.tracing import Tracing
from procfraud.execution import progress
from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each
from procfraud.storage.documents import Document
from procfraud.storage.yaml_text import Place
from procfraud.wording import counted, did_you_mean, listed, quoted

# The field that tells how a link was inferred, or whatever else the recipe has to say of a step.
NOTE = "note"


class Lists:
    """The recipe's tables and lists by name, all worked out when it is made."""

    def __init__(self, document: Document[Recipe], tables: Tables) -> None:
        self._document, self._recipe, self.account = document, document.content, Account(tables)
        self._found = tables.found
        self.client = [self._recipe.client] if self._recipe.client else []
        self._known = {name: self._once(name, rows) for name, rows in tables.rows.items()}
        self._taken: dict[str, Mask] = {}
        self.tracing = Tracing(self._recipe.reconcile)
        # The tables that have rows, and the lists that draw on such.
        self.fed = {name for name, rows in tables.rows.items() if len(rows)}
        for name in tables.given:
            if (parent := self._recipe.tables[name].parent) in tables.given and parent:
                self._count_orphans(name, parent)
        spent = _spent_after(self._recipe)
        for name, operations in self._recipe.lists.items():
            progress.report(f"Linking the {name}")
            self._known[name] = self._list(name, operations)
            self.fed |= {name} if self._is_fed(operations) else set()
            self._known |= dict.fromkeys(spent[name], Rows(0, {}))

    def __getitem__(self, name: str) -> Rows:
        if name not in self._known:
            remedy = did_you_mean(name, self._known) or f" There are {listed(self._known, most=40)}."
            raise Mistake(f"{quoted(name)} is none of the recipe's tables, and no list above this one.{remedy}")
        return self._known[name]

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        """Turns a mistake into an error that names this place in the recipe."""
        try:
            yield
        except Mistake as mistake:
            raise self._document.error(place, str(mistake)) from None

    def leave_out(self, rows: Rows, reason: str) -> None:
        self.account.set_aside(rows, reason)
        self.tracing.leave(rows, reason)

    def evaluator(self, rows: Rows) -> Evaluator:
        return Evaluator(rows, self._recipe.client, self._found)

    def setting(self, rows: Rows, formulas: Mapping[str, str], place: Place) -> Rows:
        """The rows with a field for each formula. A formula can use the fields that are set before it."""
        for name, formula in formulas.items():
            with self.at(*place, name):
                rows = rows.having({name: self.evaluator(rows).value(formula)})
        return rows

    def keys(
        self, own: Rows, other: Rows, by: Mapping[str, str], also: Mapping[str, str], active: Mask | None = None
    ) -> Keys:
        active = np.ones(len(own), dtype=bool) if active is None else active
        return Keys(own, other, by, {**also, **_same(self.client)}, active)

    def offered(self, other: Rows, take: Mapping[str, str], place: Place) -> Rows:
        """What a link takes from the other rows. Their client comes along, for rows that were exported without it."""
        columns = {name: other[name] for name in self.client}
        for name, formula in take.items():
            with self.at(*place, "take", name):
                columns[name] = other[formula] if formula in other.columns else self.evaluator(other).value(formula)
        return replace(other, columns=columns)

    def _is_fed(self, operations: Sequence[Operation]) -> bool:
        sources = [
            each.source if isinstance(each, From) else each.add for each in operations if isinstance(each, From | Add)
        ]
        details = [e.link for e in operations if isinstance(e, Link) and e.many and e.link in self._recipe.tables]
        return not self.fed.isdisjoint(sources) and self.fed.issuperset(details)

    def _once(self, name: str, rows: Rows) -> Rows:
        """A table with the last row of each key, since exports often overlap. Rows that lack a part of it all stay."""
        if not (key := self._recipe.tables[name].key):
            return rows
        with self.at("tables", name, "key"):
            keyed = np.all([is_given(rows[each]) for each in key], axis=0)
        group = rows.groups([*self.client, *key])
        last = len(rows) - 1 - first_of_each(group[::-1])  # The later export is the newer.
        if not (copies := keyed & (last[group] != np.arange(len(rows)))).any():
            return rows
        self.account.set_aside(rows.take(copies), "the key comes again")
        return rows.take(~copies)

    def _count_orphans(self, name: str, parent: str) -> None:
        """Counts the rows with no parent, and the parents with no row. Only a key's first field must be exported."""
        first, *rest = self._recipe.tables[parent].key
        needed = [each for each in rest if each in self._recipe.tables[name].needs]
        by, also = _same([first, *needed]), _same([each for each in rest if each not in needed])
        if orphans := int((~self.keys(self[name], self[parent], by, also).linked).sum()):
            self.account.notes.append(f"{name} has {counted(orphans, 'row')} with no parent in {parent}.")
        childless = ~self.keys(self[parent], self[name], by, also).linked
        self.account.set_aside(self[parent].take(childless), f"no row in {name}")

    def _list(self, name: str, operations: Sequence[Operation]) -> Rows:
        rows, self._taken = Rows(0, {}), {}
        with self.at("lists", name):
            if name in self._known:
                raise Mistake("a table has this name already. Give the list another.")
        for at, operation in enumerate(operations):
            with self.at("lists", name, at):
                if isinstance(operation, From) != (at == 0):
                    raise Mistake("a list begins with 'from', and takes further rows with 'add'. Mend it.")
                rows = self._after(rows, operation, ("lists", name, at))
        return rows

    def _after(self, rows: Rows, operation: Operation, place: Place) -> Rows:
        match operation:
            case From():
                return self[operation.source]
            case Where():
                return rows.take(self.evaluator(rows).truth(operation.where))
            case Require():
                holds = self.evaluator(rows).truth(operation.require)
                self.leave_out(rows.take(~holds), operation.otherwise)
                return rows.take(holds)
            case Set():
                return self.setting(rows, operation.set, (*place, "set"))
            case Keep():
                return replace(rows, columns={name: rows[name] for name in (*self.client, *operation.keep)})
            case OnePer():
                return rows.take(first_of_each(rows.groups([*self.client, *operation.one_per])))
            case Add():
                return self._added(rows, operation)
            case Link():
                return self._linked(rows, operation, place)
            case Twins():
                is_right = self.evaluator(rows).truth(operation.right_clock)
                rows, notes = on_one_clock(rows, operation, self.client, is_right)
                self.account.notes += notes
                return rows
            case Undoing():
                return with_undoings(rows, operation, self.client)
            case Settle():
                return self._settled(rows, operation, place)

    def _settled(self, rows: Rows, settle: Settle, place: Place) -> Rows:
        def codes(*names: str) -> list[Ints]:
            texts = as_text(chained([rows.text(name) for name in names]), "a key")
            client = np.tile(rows.groups(self.client), len(names))
            return np.split(np.where(texts.present, combine(client, texts.codes), -1), len(names))

        of = self.evaluator(rows)
        size = np.nan_to_num(as_numbers(of.value(settle.settle), "this"))
        (clearing,), (document, reference) = codes(settle.cleared_by), codes(settle.document, settle.refers_to)
        is_claim, pays, may_lack = map(of.truth, (settle.claims, settle.pays, settle.may_lack))
        time, is_claim = rows.numbers("time"), is_claim & (size < 0)
        found = settled(Items(size, time, clearing, document, reference, is_claim, pays, may_lack))
        parts = rows.take(found.source).having({"part": found.part})
        return filled(parts, self.offered(rows, settle.take, place), found.target)

    def _added(self, rows: Rows, add: Add) -> Rows:
        more = self[add.add]
        if add.unless_same:
            known = self.keys(more, rows, _same(add.unless_same[:1]), _same(add.unless_same[1:])).linked
            self.account.set_aside(more.take(known), "another table has the same")
            more = more.take(~known)
        return stacked([rows, more])

    def _linked(self, rows: Rows, link: Link, place: Place) -> Rows:
        other = self[link.link]
        with self.at(*place, "when"):
            active = self.evaluator(rows).truth(link.when)
        with self.at(*place, "by"):
            keys = self.keys(rows, other, link.by, link.also, active)
        offered = self.offered(other, link.take, place)
        offered = replace(offered, sources=()) if link.looks_only else offered
        if link.many:
            pairs = keys.pairs()
            alone = np.flatnonzero(np.bincount(pairs.own, minlength=len(rows)) == 0)
            own, partner = np.append(pairs.own, alone), np.append(pairs.other, np.full(len(alone), -1))
            order = np.argsort(own, kind="stable")
            return filled(rows.take(own[order]), offered, partner[order])
        if not link.inferred_from:
            return filled(rows, offered, links.one_each(keys.pairs(), rows, other, link.nearest))
        spent = self._taken.setdefault(link.link, np.zeros(len(other), dtype=bool))
        partner, doubtful = links.inferred(keys, rows, other, link, spent)
        self.account.set_aside(rows.take(doubtful), f"could belong to several {link.link}")
        for table, count in Counter(rows.text("table").take(partner >= 0).to_list()).items():
            self.account.notes.append(
                f"The link of {counted(count, 'row')} of {table} to {link.link} is inferred from {link.inferred_from}."
            )
        note = constant(f"link inferred from {link.inferred_from}", len(other))
        return filled(rows, offered.having({NOTE: note}), partner)


def _spent_after(recipe: Recipe) -> dict[str, list[str]]:
    """For each list, those that nothing reads after it, and whose memory can then be freed."""
    last = {}
    for name, operations in recipe.lists.items():
        for each in operations:
            match each:
                case From(source=used) | Add(add=used) | Link(link=used):
                    last[used] = name
    readers = (recipe.case, recipe.reconcile, *recipe.steps)
    kept = {recipe.vendors, *recipe.tables, *(each.source for each in readers if each)}
    return {name: [used for used in last.keys() - kept if last[used] == name] for name in recipe.lists}


def filled(rows: Rows, offered: Rows, partner: Ints) -> Rows:
    """With each row's blanks filled in from its partner."""
    columns: dict[str, Column] = {}
    for name, column in offered.columns.items():
        theirs, own = taken(column, partner), rows.columns.get(name)
        columns[name] = theirs if own is None else chosen(is_given(own), own, theirs)
    sources = (np.append(each, np.int32(-1))[partner] for each in offered.sources)
    return replace(rows.having(columns), sources=(*rows.sources, *(each for each in sources if (each >= 0).any())))


def _same(names: Sequence[str]) -> dict[str, str]:
    return {name: name for name in names}
