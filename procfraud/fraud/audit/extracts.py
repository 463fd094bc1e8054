"""An audit of tables: the log that is built from them, and the SOP and the patterns that their recipe brings."""

from dataclasses import replace

from procfraud.controls.base import Control
from procfraud.controls.deadlines import NotWithin, Within
from procfraud.controls.duties import Only, Separate
from procfraud.controls.order import FollowedBy, NotAfter, Requires
from procfraud.erp.extraction import Extract, extracted
from procfraud.fraud.audit.request import Request
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.profile import Profile, load_library
from procfraud.limits import Limits
from procfraud.sop.procedure import Sop, load_sop
from procfraud.wording import listed

# The keys of a control whose steps it misses if they are not there.
_OWED = ("requires", "followed_by", "at_most")


def with_extract(request: Request) -> Request:
    return replace(request, extract=extracted(request.log, request.recipe, request.options))


def with_recipe(profile: Profile, found: Extract, limits: Limits) -> Profile:
    """The user's own SOP and library come first."""
    sop, library, files = profile.sop, profile.library, found.files
    if sop is None and found.sop:
        sop = load_sop(found.sop, limits)
        files += sop.files
    if found.patterns and not profile.has_own_library:
        own = load_library(found.patterns)
        if profile.sop is None or _names_a_control(own, profile.sop):
            library, files = own, (*files, found.patterns)
    fitted, notes = sop and _fitted(sop, found), profile.notes
    if sop and fitted and fitted.payments != sop.payments:
        notes += (f"The tables show no payment, so {listed(fitted.payments)} stands in for it in the SOP.",)
    return replace(profile, sop=fitted, library=library, files=(*profile.files, *files), notes=notes)


def _names_a_control(library: Library, sop: Sop) -> bool:
    return any(name in sop.controls for each in library.patterns if each.control for name in each.control.steps)


def _fitted(sop: Sop, extract: Extract) -> Sop:
    """With what the tables cannot support listed as not checked, so that it puts no case at fault, or in doubt."""
    controls, idle = list(sop.rules.controls), {}
    for at, title in sop.titles.items():
        fitted = _without_blind_steps(control := controls[at], extract)
        if why := _unsupported(control, fitted, extract):
            idle[title] = why
        else:
            controls[at] = fitted
    if extract.payment_otherwise and sop.payments and extract.rowless.issuperset(sop.payments):
        sop = sop.paying_at((extract.payment_otherwise,))
    return replace(sop.with_rules(controls=tuple(controls)), idle=idle, expected_steps=extract.steps)


def _without_blind_steps(control: Control, extract: Extract) -> Control:
    """Without the steps that never have what it looks at: a person, or a time."""

    def but(steps: tuple[str, ...], blind: frozenset[str]) -> tuple[str, ...]:
        return tuple(step for step in steps if step not in blind)

    changes: dict[str, object] = {}
    if isinstance(control, Separate):
        duties = tuple(filter(None, (but(duty, extract.nameless) for duty in control.separate)))
        changes = {"separate": duties if len(duties) > 1 else ()}
    elif isinstance(control, Only):
        changes = {"step": but(control.step, extract.nameless)}
    elif isinstance(control, Requires | FollowedBy | NotAfter | Within | NotWithin):
        changes = {key: but(steps, extract.timeless) for key, steps in control.steps_by_key.items() if steps}
    fitted = control.model_copy(update={**changes, "name": control.title})
    return control if fitted.steps_by_key == control.steps_by_key else fitted


def _unsupported(control: Control, fitted: Control, extract: Extract) -> str | None:
    """A control needs the tables of its steps. And it cannot miss a step for which there are no rows at all."""
    for key, steps in control.steps_by_key.items():
        lacking = extract.rowless if key in _OWED else extract.tableless
        if steps and key != "unless" and lacking.issuperset(steps):
            return f"the tables cannot show {listed(steps, 'or', most=2)}"
        if steps and not fitted.steps_by_key[key]:
            what, blind = (
                ("who", extract.nameless) if isinstance(control, Separate | Only) else ("when", extract.timeless)
            )
            return f"the tables do not say {what} for {listed((step for step in steps if step in blind), most=2)}"
    return None
