"""An SOP: a net, or controls, or both; and the file that holds it."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from procfraud.controls.across import AcrossCases
from procfraud.controls.base import Control, Names
from procfraud.controls.built_in.base import BuiltIn
from procfraud.controls.context import Context
from procfraud.controls.kinds import AnyControl, built_in_controls
from procfraud.errors import InputError
from procfraud.facts.case_facts import Facts
from procfraud.facts.conventions import Stated
from procfraud.facts.payment_step import Guess, guess_from_net
from procfraud.limits import Limits
from procfraud.numeric.arrays import Floats, Mask
from procfraud.process.calendar import Calendar
from procfraud.process.nets.models import read_model
from procfraud.process.nets.net import Net, sequence
from procfraud.process.nets.soundness import passable
from procfraud.reading import roles
from procfraud.reading.formats.source import open_source
from procfraud.reading.options import ReadOptions, Use
from procfraud.reading.values.days import ORDERS
from procfraud.sop.numbers import ambiguous_numbers
from procfraud.sop.standards import Standards
from procfraud.storage import documents
from procfraud.storage.documents import Document, Versioned, inline
from procfraud.storage.yaml_text import Place
from procfraud.wording import did_you_mean, quoted

_HEADING = """\
A standard operating procedure for procfraud. Edit it freely.
net         the order of the steps, as PNML, BPMN or PTML
discovered  true: common deviations are habits. Set it to false once the net is approved.
standards   a step is too fast under `shortest` and too slow over `longest`
payment     the step at which money leaves
conventions what the rows mean, where that is not as a check assumes
controls    rules for every case. One with a `support` was mined: strike it, or take that key off to make it your own.
            The built-in ones run by themselves. Tune one, or turn it off: {odd_price: off}
You can also add a calendar, and names for the log's columns."""
# The keys that say how a log is read.
OF_READING = ("columns", "step_columns", "ledger", "timezone", "date_format", "decimal")


class SopFile(Versioned):
    name: str | None = None
    net: str | None = None
    steps: tuple[str, ...] | None = Field(default=None, min_length=1)
    discovered: bool = False
    anywhere: tuple[str, ...] = ()
    payment: str | tuple[str, ...] | None = None
    mined_guards: bool = True
    conventions: Stated = Field(default_factory=Stated)
    system_users: Names = ()
    columns: dict[str, str] = Field(default_factory=dict)
    step_columns: tuple[str, ...] = ()
    ledger: bool = False
    timezone: str | None = None
    date_format: str | None = None
    decimal: Literal[".", ","] | None = None
    rename: dict[str, str] = Field(default_factory=dict)
    standards: Standards = Field(default_factory=Standards)
    calendar: Calendar | None = None
    controls: tuple[AnyControl, ...] = ()

    @field_validator("columns")
    @classmethod
    def _roles_are_known(cls, columns: dict[str, str]) -> dict[str, str]:
        roles.require_known(columns, roles.LOG_ROLES)
        return columns

    @field_validator("timezone")
    @classmethod
    def _zone_is_known(cls, timezone: str) -> str | None:
        return ReadOptions(timezone=timezone).timezone

    @field_validator("date_format")
    @classmethod
    def _format_is_known(cls, date_format: str) -> str | None:
        return ReadOptions(date_format=date_format).date_format

    @model_validator(mode="after")
    def _has_one_net(self) -> Self:
        if self.net and self.steps:
            raise ValueError("give either 'net' or 'steps', not both.")
        return self


@dataclass(frozen=True)
class Sop:
    """What should happen in a process: its net, if it has one, and the `rules` of its SOP file.

    `document` is that file as it was read, whose lines an error can name.
    `built_in` are those of the built-in controls that can run on the log at hand. If a recipe built that log,
    `idle` has the controls that its tables cannot support, each with the reason, and `expected_steps` its steps.
    """

    net: Net | None
    rules: SopFile = field(default_factory=SopFile)
    files: tuple[Path, ...] = ()
    document: Document[SopFile] | None = None
    built_in: tuple[BuiltIn, ...] = ()
    idle: Mapping[str, str] = field(default_factory=dict)
    expected_steps: frozenset[str] = frozenset()

    @cached_property
    def controls(self) -> dict[str, Control]:
        """The controls that can be checked, by title."""
        return {title: control for title, control in self._titled.items() if title not in self.idle}

    @cached_property
    def _titled(self) -> dict[str, Control]:
        """All controls, by title. Where several share one, the later ones get a number."""
        controls = [*(each for each in self.rules.controls if not isinstance(each, BuiltIn)), *self.built_in]
        written, found = {control.title for control in controls}, {}
        for control in controls:
            numbered = (f"{control.title} ({n})" for n in count(2))
            free = (title for title in numbered if title not in written and title not in found)
            found[next(free) if control.title in found else control.title] = control
        return found

    @property
    def titles(self) -> dict[int, str]:
        """The titles of the controls that are not built in, by their positions in the file."""
        places = (at for at, control in enumerate(self.rules.controls) if not isinstance(control, BuiltIn))
        return dict(zip(places, self._titled, strict=False))

    @property
    def payments(self) -> tuple[str, ...]:
        """The steps at which money leaves. There is usually one."""
        payment = self.rules.payment or ()
        return (payment,) if isinstance(payment, str) else payment

    def paying_at(self, steps: tuple[str, ...]) -> "Sop":
        return self.with_rules(payment=steps[0] if len(steps) == 1 else steps or None)

    @property
    def guess_by_net(self) -> Guess | None:
        """The payment step that a supplied net suggests. A check and the gate both go by it."""
        return guess_from_net(self.net) if self.net and not self.rules.discovered else None

    @property
    def is_mined(self) -> bool:
        """Whether it only describes a log, in whole or in part."""
        return self.rules.discovered or any(control.support for control in self.rules.controls)

    @property
    def steps(self) -> list[str]:
        """The net's steps, or with no net, those that the file names."""
        return self.net.steps if self.net else sorted({step for _, step in self.named_steps()})

    def named_steps(self) -> Iterator[tuple[Place, str]]:
        rules = self.rules
        # What `discover` writes may name steps that were too rare for its net. `support` and `since` mark that.
        if not (self.net and self.is_mined):
            yield from ((("payment",), step) for step in self.payments)
        for at, control in enumerate(rules.controls):
            if not (self.net and control.support):
                yield from ((("controls", at, key), step) for key, step in control.named_steps())
        yield from (
            (("standards", "time", step), step) for step, each in rules.standards.time.items() if not each.since
        )

    def context(self, facts: Facts, running: Mask, now: Floats, supplied: Mapping[str, Mask | bool]) -> Context:
        """What the controls see of the cases of a log."""
        return Context(facts, running, now, self.rules.calendar, supplied)

    @property
    def across_cases(self) -> list[AcrossCases]:
        return [control for control in self.controls.values() if isinstance(control, AcrossCases)]

    @property
    def on_offer(self) -> list[BuiltIn]:
        """Every built-in control, as this SOP tunes it."""
        return built_in_controls(self.rules.controls)

    def error(self, place: Place, problem: str) -> InputError:
        return self.document.error(place, problem) if self.document else InputError(problem)

    @property
    def notes(self) -> list[str]:
        controls = self.rules.controls
        shared = [
            f"Several controls are called {quoted(controls[at].title)}, so control {at + 1} goes by {quoted(title)}. "
            "Give each its own name."
            for at, title in self.titles.items()
            if title != controls[at].title
        ]
        numbers = [*self.document.notes, *ambiguous_numbers(self.document)] if self.document else []
        return [*(self.net.notes if self.net else ()), *numbers, *shared]

    def with_rules(self, **changes: Any) -> "Sop":
        return replace(self, rules=self.rules.model_copy(update=changes))

    def reading(self, options: ReadOptions) -> ReadOptions:
        """The options, filled in with what this SOP says about its logs."""
        rules = self.rules
        steps, timezone = options.steps or rules.step_columns, options.timezone or rules.timezone
        # Of several uses of a column, the one that asks the most of it counts.
        uses = [pair for control in rules.controls for pair in control.columns]
        named = dict(sorted(uses, key=lambda pair: get_args(Use).index(pair[1])))
        is_order = rules.date_format in ORDERS
        return replace(
            options,
            stored_columns=rules.columns,
            named=named,
            steps=steps,
            timezone=timezone,
            ledger=options.ledger or rules.ledger,
            decimal=options.decimal or rules.decimal,
            date_format=options.date_format or (None if is_order else rules.date_format),
            usual_order=rules.date_format if is_order else None,
        )

    @property
    def only_reads(self) -> bool:
        """Whether it says how to read a process log, and nothing of what should happen in it."""
        is_reading = self.rules.model_fields_set <= {"version", "name", *OF_READING}
        return is_reading and self.net is None and not self.rules.ledger


def load_sop(path: str | os.PathLike[str], limits: Limits) -> Sop:
    source = open_source(path := Path(path), limits)
    if source.kind == "xml":
        return Sop(passable(read_model(source), limits), files=(path,))
    if source.kind not in ("text", "json"):
        raise InputError(f"{path} is not an SOP. Give PNML, BPMN, PTML or an SOP file in YAML.")
    document = documents.load(path, SopFile)
    net, files = _net_of(document, path, limits)
    net = net and net.allowing(document.content.anywhere)
    sop = Sop(passable(net, limits) if net and files else net, document.content, (path, *files), document)
    for place, step in sop.named_steps():
        if sop.net and step not in sop.net.steps:
            remedy = did_you_mean(step, sop.net.steps) or " Add it to the net, or list it under 'anywhere'."
            raise sop.error(place, f"{quoted(step)} is not a step of the SOP.{remedy}")
    return sop


def _net_of(document: Document[SopFile], path: Path, limits: Limits) -> tuple[Net | None, list[Path]]:
    rules = document.content
    if rules.steps:
        return sequence(rules.steps, str(path)), []
    if rules.net:
        try:
            model = open_source(path.parent / rules.net, limits)
        except InputError as error:
            raise document.error(("net",), str(error)) from None
        return read_model(model), [path.parent / rules.net]
    if not (
        rules.controls or rules.ledger or rules.model_fields_set & {"conventions", "payment", "columns", "step_columns"}
    ):
        raise document.error((), "the SOP has no net and no controls. Add 'controls', 'net: FILE' or its 'steps'.")
    return None, []


def to_sop_file(sop: Sop, net_file: str | None) -> str:
    values = sop.rules.model_dump(mode="json", exclude_defaults=True, exclude={"net", "steps"})
    standards = values.get("standards", {})
    if "time" in standards:
        standards["time"] = {step: inline(standard) for step, standard in standards["time"].items()}
    if "controls" in values:
        values["controls"] = [inline(control) for control in values["controls"]]
    net = {"net": net_file} if net_file else {}
    return documents.to_yaml({"version": sop.rules.version, **net, **values}, _HEADING)
