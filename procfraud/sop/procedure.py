"""An SOP, and the file that holds what its net cannot say."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from procfraud.errors import InputError
from procfraud.limits import Limits
from procfraud.reading import roles
from procfraud.reading.formats.source import open_source
from procfraud.reading.options import ReadOptions
from procfraud.sop.calendar import Calendar
from procfraud.sop.controls import Control
from procfraud.sop.nets.models import read_model
from procfraud.sop.nets.net import Net, sequence
from procfraud.sop.standards import Standards
from procfraud.storage import documents
from procfraud.storage.documents import Document, Versioned, inline
from procfraud.wording import did_you_mean, quoted

_HEADING = """\
A standard operating procedure for procfraud. Edit it freely.
net         the order of the steps, as PNML, BPMN or PTML
discovered  true: common deviations are habits. Set it to false once the net is approved.
standards   a step is too fast under `shortest` and too slow over `longest`
You can add controls, a calendar, and names for the log's columns."""


class SopFile(Versioned):
    name: str | None = None
    net: str | None = None
    steps: tuple[str, ...] | None = Field(default=None, min_length=1)
    discovered: bool = False
    anywhere: tuple[str, ...] = ()
    payment: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    step_columns: tuple[str, ...] = ()
    timezone: str | None = None
    rename: dict[str, str] = Field(default_factory=dict)
    standards: Standards = Field(default_factory=Standards)
    calendar: Calendar | None = None
    controls: tuple[Control, ...] = ()

    @field_validator("columns")
    @classmethod
    def _roles_are_known(cls, columns: dict[str, str]) -> dict[str, str]:
        roles.require_known(columns, roles.LOG_ROLES)
        return columns

    @field_validator("timezone")
    @classmethod
    def _zone_is_known(cls, timezone: str) -> str | None:
        return ReadOptions(timezone=timezone).timezone

    @model_validator(mode="after")
    def _has_one_net(self) -> Self:
        if self.net and self.steps:
            raise ValueError("give either 'net' or 'steps', not both.")
        return self


@dataclass(frozen=True)
class Sop:
    net: Net
    rules: SopFile = field(default_factory=SopFile)
    files: tuple[Path, ...] = ()

    def with_rules(self, **changes: Any) -> "Sop":
        return replace(self, rules=self.rules.model_copy(update=changes))

    def reading(self, options: ReadOptions) -> ReadOptions:
        """The options, filled in with what this SOP says about its logs."""
        rules = self.rules
        steps, timezone = options.steps or rules.step_columns, options.timezone or rules.timezone
        return replace(options, stored_columns=rules.columns, steps=steps, timezone=timezone)

    def remembering(self, options: ReadOptions) -> "Sop":
        """With the options that the next log of this kind will need too."""
        columns = {**self.rules.columns, **options.columns}
        return self.with_rules(columns=columns, step_columns=options.steps, timezone=options.timezone)


def load_sop(path: str | os.PathLike[str], limits: Limits) -> Sop:
    source = open_source(path := Path(path), limits)
    if source.kind == "xml":
        return Sop(read_model(source), files=(path,))
    if source.kind not in ("text", "json"):
        raise InputError(f"{path} is not an SOP. Give PNML, BPMN, PTML or an SOP file in YAML.")
    document = documents.load(path, SopFile)
    rules = document.content
    if rules.steps:
        net, files = sequence(rules.steps, str(path)), [path]
    elif rules.net:
        files = [path, path.parent / rules.net]
        try:
            model = open_source(files[1], limits)
        except InputError as error:
            raise document.error(("net",), str(error)) from None
        net = read_model(model)
    else:
        raise document.error((), "the SOP has no net. Add 'net: FILE', or list its 'steps' in order.")
    net = net.allowing(rules.anywhere)
    _require_known_steps(document, net)
    return Sop(net, rules, tuple(files))


def _require_known_steps(document: Document[SopFile], net: Net) -> None:
    rules = document.content
    named: list[tuple[documents.Place, str]] = [(("payment",), rules.payment)] if rules.payment else []
    named += [(("controls", at), step) for at, control in enumerate(rules.controls) for step in control.steps]
    # `discover` also writes standards for rare activities that are not in the net, and marks them with `since`.
    named += [(("standards", "time", step), step) for step, each in rules.standards.time.items() if not each.since]
    for place, step in named:
        if step not in net.steps:
            remedy = did_you_mean(step, net.steps) or " Add it to the net, or list it under 'anywhere'."
            raise document.error(place, f"{quoted(step)} is not a step of the SOP.{remedy}")


def to_sop_file(sop: Sop, net_file: str) -> str:
    values = sop.rules.model_dump(mode="json", exclude_defaults=True, exclude={"net", "steps"})
    standards = values.get("standards", {})
    if "time" in standards:
        standards["time"] = {step: inline(standard) for step, standard in standards["time"].items()}
    return documents.to_yaml({"version": sop.rules.version, "net": net_file, **values}, _HEADING)
