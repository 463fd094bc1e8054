"""A recipe, as users write it: which tables give which steps, and how those link to a case."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from procfraud.erp.formulas import parse
from procfraud.process.spans import Span
from procfraud.storage import documents
from procfraud.storage.documents import DEFAULTS, Document, Entry, OneOrMore, Text, Versioned, checked_by, fault_at
from procfraud.storage.files import PathLike
from procfraud.wording import did_you_mean, joined, quoted

SAP = "sap"


def _beside(name: str) -> str:
    if not re.fullmatch(r"\w[\w .-]*\.ya?ml", name):
        raise ValueError("this must name a .yaml file in the recipe's own folder. Put the file there.")
    return name


def _as_pairs(value: Any) -> Any:
    """[a, {b: c}] is short for {a: a, b: c}."""
    if isinstance(value, dict):
        return value
    items = value if isinstance(value, list) else [value]
    return {key: own for item in items for key, own in (item if isinstance(item, dict) else {str(item): item}).items()}


Names = Annotated[tuple[Text, ...], OneOrMore]
Key = Annotated[Names, Field(min_length=1)]
Formula = Annotated[str, checked_by(parse)]
Formulas = Annotated[dict[Text, Formula], BeforeValidator(_as_pairs)]
Pairs = Annotated[dict[Text, Text], BeforeValidator(_as_pairs)]
Sibling = Annotated[str, AfterValidator(_beside)]


class FieldKind(Entry):
    """How a field is read. `labels` are its other headers, the likeliest first; it is exported with `decimals`."""

    kind: Literal["key", "text", "number", "date", "clock"] = "key"
    digits: int = Field(default=0, ge=0, le=60)
    decimals: int = Field(default=0, ge=0, le=9)
    clock: str | None = None
    labels: Names = ()

    @model_validator(mode="before")
    @classmethod
    def _kind_alone(cls, value: Any) -> Any:
        return {"kind": value} if isinstance(value, str) else value


class TableKind(Entry):
    """A table that the recipe can use.

    It is of no use without what it `needs`. `wants` says what is lost without each further set of fields. `costs` is
    what is lost without the table, unless one of those `instead` is there.
    """

    needs: Key
    key: Names = ()
    wants: dict[Text, Names] = Field(default_factory=dict)
    fields: Names = ()
    parent: str | None = None
    required: bool = False
    costs: str | None = None
    instead: Names = ()
    names: Names = ()

    @property
    def every_field(self) -> list[str]:
        wanted = (name for names in self.wants.values() for name in names)
        return list(dict.fromkeys([*self.needs, *self.key, *wanted, *self.fields]))


class From(Entry):
    source: Text = Field(alias="from")


class Where(Entry):
    where: Formula


class Require(Entry):
    """Like `where`, but the rows that it leaves out are counted under a reason."""

    require: Formula
    otherwise: Text


class Set(Entry):
    set: Formulas


class Add(Entry):
    """Further rows, but not those that have the `unless_same` fields of a row that is already there."""

    add: Text
    unless_same: Names = ()


class Keep(Entry):
    keep: Key


class OnePer(Entry):
    one_per: Key


class Link(Entry):
    """Rows link if they agree in `by`, and in `also` where both have a value. What is taken fills only blanks.

    A link that is to be inferred is made only to a row that is the one candidate, or one of several that are `alike`.
    One that `looks_only` does not make the other rows count as used.
    """

    link: Text
    by: Annotated[Pairs, Field(min_length=1)]
    also: Pairs = Field(default_factory=dict)
    take: Formulas = Field(default_factory=dict)
    when: Formula | None = None
    many: bool = False
    nearest: Pairs = Field(default_factory=dict, max_length=1)
    inferred_from: str | None = None
    earlier: bool = False
    within: Span | None = None
    alike: Names = ()
    again: bool = False
    looks_only: bool = False

    @model_validator(mode="after")
    def _chooses_one_way(self) -> Self:
        if sum(map(bool, (self.many, self.nearest, self.inferred_from))) > 1:
            raise ValueError("a link takes only one of 'many', 'nearest' and 'inferred_from'. Remove the others.")
        for key in (key for key in ("earlier", "within", "alike", "again") if getattr(self, key)):
            if not self.inferred_from:
                raise fault_at(key, "this key is for a link that is inferred. Add 'inferred_from', or remove it.")
        return self


class Twins(Entry):
    """One act recorded twice, on two clocks. Twins agree in these fields, and do not differ in `also`."""

    twins: Key
    also: Names = ()
    right_clock: Formula
    called: Text


class Undoing(Entry):
    """Gives each change that a later one undoes the time `until`, and that later one the time `since`."""

    undoing: Key
    old: Text
    new: Text
    within: Span


class Settle(Entry):
    """Settles open items. The rows are an account's items, and `settle` is their size, positive for a debit.

    Each debit gives a row for each claim that it settles, with its `part`, and one more for what reaches none.
    """

    settle: Formula
    cleared_by: Text
    document: Text
    refers_to: Text
    claims: Formula
    pays: Formula
    may_lack: Formula | None = None
    take: Formulas = Field(default_factory=dict)


Operation = From | Where | Require | Set | Add | Keep | OnePer | Link | Twins | Undoing | Settle
_OPERATIONS: dict[str, type[Operation]] = {
    **{"from": From, "where": Where, "require": Require, "set": Set, "add": Add, "keep": Keep, "one_per": OnePer},
    **{"link": Link, "twins": Twins, "undoing": Undoing, "settle": Settle},
}


def _operation(values: Any) -> Operation:
    keys = list(values) if isinstance(values, dict) else []
    if kind := next((_OPERATIONS[key] for key in keys if key in _OPERATIONS), None):
        return kind.model_validate(values)
    hint = did_you_mean(keys[0], _OPERATIONS) if keys else ""
    raise ValueError(f"each line of a list begins with {joined(map(quoted, _OPERATIONS), 'or')}.{hint or ' Mend it.'}")


class Cases(Entry):
    """Which list's rows are the cases, and what is said of each.

    `show` gives their attributes, and may use what the steps add up, and what is `set` from that. `unchecked` has
    conditions, by reason.
    """

    source: Text = Field(alias="from")
    key: Key
    called: Text = "case"
    ends_with: Names = ()
    set: Formulas = Field(default_factory=dict)
    show: Formulas = Field(default_factory=dict)
    unchecked: dict[Text, Formula] = Field(default_factory=dict)


class Step(Entry):
    """One kind of step, and the list whose rows give it.

    A row goes to the cases that agree in `by`, which is their key unless it is given. Where the recipe sets no `time`,
    `person` and so on, the rows' own fields of those names count. The amount of a row that reaches several cases is
    shared out: equally, or by each case's `shared_by`. `while_open` gives the time, or the first and the last, at which
    a case must have been open.
    """

    step: Text
    source: Text = Field(alias="from")
    where: Formula | None = None
    by: Pairs = Field(default_factory=dict)
    also: Pairs = Field(default_factory=dict)
    take: Formulas = Field(default_factory=dict)
    set: Formulas = Field(default_factory=dict)
    adds: Formulas = Field(default_factory=dict)
    shared_by: Formula | None = None
    after: str | None = None
    while_open: Annotated[tuple[Formula, ...], OneOrMore, Field(max_length=2)] = ()


class Reconcile(Entry):
    """The list of all payments, and their fields. `amount` follows each into the log, or to a reason why not."""

    source: Text = Field(alias="from")
    amount: Text
    currency: Text
    named_by: Key


class Recipe(Versioned):
    """A whole recipe.

    Rows that differ in the field `client` never link. The step `payment_otherwise` stands in where no payment is
    exported.
    """

    name: Text = "recipe"
    sop: Sibling | None = None
    patterns: Sibling | None = None
    payment_otherwise: str | None = None
    client: str | None = None
    fields: dict[Text, FieldKind] = Field(default_factory=dict)
    tables: dict[Text, TableKind] = Field(min_length=1)
    lists: dict[Text, Annotated[tuple[Annotated[Operation, PlainValidator(_operation)], ...], Field(min_length=1)]] = (
        Field(default_factory=dict)
    )
    case: Cases
    steps: tuple[Step, ...] = Field(min_length=1)
    vendors: str | None = None
    reconcile: Reconcile | None = None

    def field(self, name: str) -> FieldKind:
        return self.fields.get(name) or FieldKind()

    def fields_of(self, table: str) -> list[str]:
        """A table's fields, with the client, and the clock of each date."""
        own = [*filter(None, [self.client]), *self.tables[table].every_field]
        return list(dict.fromkeys([*own, *filter(None, (self.field(name).clock for name in own))]))


def recipe_file(recipe: PathLike) -> Path:
    return DEFAULTS / SAP / "recipe.yaml" if str(recipe).lower() == SAP else Path(recipe)


@cache
def _shipped() -> Document[Recipe]:
    return documents.load(recipe_file(SAP), Recipe)


def load_recipe(recipe: PathLike) -> Document[Recipe]:
    """Loads a recipe and checks its names. Mistakes in formulas and links come to light only when it is followed."""
    path = recipe_file(recipe)
    document = _shipped() if path == recipe_file(SAP) else documents.load(path, Recipe)
    content = document.content
    for key in ("sop", "patterns"):
        if (name := getattr(content, key)) and not (path.parent / name).is_file():
            raise document.error((key,), f"there is no {quoted(name)} beside the recipe. Put the file there.")
    for name, field in content.fields.items():
        if field.clock and (field.kind, content.field(field.clock).kind) != ("date", "clock"):
            raise document.error(("fields", name, "clock"), "this joins a date to a clock. Give the two those kinds.")
    for name, table in content.tables.items():
        for key, other in [("parent", table.parent), *(("instead", each) for each in table.instead)]:
            if other and other not in content.tables:
                remedy = did_you_mean(other, content.tables) or " Add it."
                raise document.error(("tables", name, key), f"the recipe has no table {quoted(other)}.{remedy}")
        if table.parent and not set(content.tables[table.parent].key or [""]) <= set(table.every_field):
            raise document.error(("tables", name, "parent"), "a parent needs a 'key' that this table has too. Add it.")
    steps = [step.step for step in content.steps]
    named = [(("case", "ends_with"), each) for each in content.case.ends_with]
    for place, step in [*named, (("payment_otherwise",), content.payment_otherwise)]:
        if step and step not in steps:
            raise document.error(
                place, f"the recipe has no step {quoted(step)}.{did_you_mean(step, steps) or ' Add it.'}"
            )
    return document
