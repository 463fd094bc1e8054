"""From a control as it is written to its kind."""

from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from procfraud.controls import across, counts, data, deadlines, duties, order, splitting  # noqa: F401 (they fill in KINDS)
from procfraud.controls.base import KINDS, Control
from procfraud.controls.built_in import (  # noqa: F401
    bank_changes,
    budgets,
    duplicates,
    new_vendors,
    prices,
    shared,
    three_way,
)
from procfraud.controls.built_in.base import BuiltIn
from procfraud.storage.documents import fault_at
from procfraud.wording import did_you_mean, joined, listed

__all__ = ["KINDS", "AnyControl", "built_in_controls", "read_control"]


def _keys(kind: type[Control]) -> list[str]:
    return [field.alias or name for name, field in kind.model_fields.items()]


def read_control(values: Any) -> Control:
    if isinstance(values, Control):
        return values
    if not isinstance(values, dict):
        raise ValueError("a control is written like {step: pay, requires: approve}. Mend it.")
    named = [KINDS[key] for key in values if key in KINDS]
    # The key of one kind may be a mere setting of another, as `within` is of `unique`.
    kinds = [kind for kind in named if not any(kind.kind in _keys(other) for other in named if other is not kind)]
    known = dict.fromkeys(key for kind in KINDS.values() for key in _keys(kind))
    for key in (key for key in values if key not in known):
        remedy = did_you_mean(key, known) or f" The keys are {listed(known, most=60)}."
        raise fault_at(key, f"this key is not known in a control.{remedy}")
    if len(kinds) > 1:
        raise ValueError(f"this control has {listed(kind.kind for kind in kinds)}. Write one control for each.")
    if not kinds:
        raise ValueError(f"this control states no rule. Give it one of {joined(sorted(KINDS), 'or', most=30)}.")
    for key in (key for key in values if key not in _keys(kinds[0])):
        homes = listed((name for name, kind in KINDS.items() if key in _keys(kind)), "or")
        raise fault_at(key, f"this key does not go with '{kinds[0].kind}', but with {homes}. Remove it.")
    return kinds[0].model_validate(values)


def built_in_controls(written: Sequence[Control]) -> list[BuiltIn]:
    """As they are written, and the other kinds as they come."""
    own = [control for control in written if isinstance(control, BuiltIn)]
    kinds = (kind for name, kind in sorted(KINDS.items()) if name not in {control.kind for control in own})
    return own + [kind.model_validate({kind.kind: True}) for kind in kinds if issubclass(kind, BuiltIn)]


def _written(control: Control) -> dict[str, Any]:
    values = control.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    return {key: values[key] for key in sorted(values, key=lambda key: (key != "name", key in Control.model_fields))}


AnyControl = Annotated[Control, PlainValidator(read_control), PlainSerializer(_written)]
