"""An audit of tables: the log that is built from them, and the SOP and the patterns that their recipe brings."""

from dataclasses import replace

from procfraud.fraud.audit.request import Request
from procfraud.fraud.patterns.library import Library
from procfraud.fraud.patterns.profile import Profile, load_library
from procfraud.linked.extraction import Extract, extracted
from procfraud.reading.formats.opening import Data
from procfraud.reading.formats.standard_names import CASE, OF_CASE
from procfraud.reading.table import Table
from procfraud.sop.controls.base import Control
from procfraud.sop.controls.built_in.base import BuiltIn
from procfraud.sop.procedure import Sop, load_sop
from procfraud.wording import listed

# The keys of a control whose steps it misses if they are not there.
_OWED = ("requires", "followed_by", "at_most")


def with_extract(request: Request) -> Request:
    """Unchanged if its log needs no building."""
    if request.extract or (found := extracted(request.log, request.recipe, request.options)) is None:
        return request
    # How the tables were written has no bearing on the log that is made of them.
    options = replace(request.options, columns={**request.options.columns, "case": CASE}, sheet=None)
    if found.steps:
        options = replace(options, decimal=None, date_format=None)
    vendors: Data | Table | None = request.vendors
    if vendors is None and found.vendors is not None and (column := OF_CASE + "vendor") in found.table.columns:
        vendors = found.vendors if found.table.text(column).among(found.vendors.text("vendor").names).any() else None
    return replace(request, extract=found, options=options, listed_vendors=vendors)


def with_recipe(profile: Profile, request: Request) -> Profile:
    """The user's own SOP and library come first."""
    if (found := request.extract) is None or not found.steps:
        return profile
    sop, library, files = profile.sop, profile.library, found.files
    if sop is None and found.sop:
        sop = load_sop(found.sop, request.options.limits)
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
    """A control cannot be checked without the tables of its steps. Nor can it miss a step that has no rows at all."""

    def unseen(control: Control) -> tuple[str, ...]:
        for key, steps in control.steps_by_key.items():
            lacking = extract.rowless if key in _OWED else extract.tableless
            if steps and key != "unless" and lacking.issuperset(steps):
                return steps
        return ()

    idle = {
        title: f"the tables cannot show {listed(steps, 'or', most=2)}"
        for title, control in sop.controls.items()
        if not isinstance(control, BuiltIn) and (steps := unseen(control))
    }
    if extract.payment_otherwise and sop.payments and extract.rowless.issuperset(sop.payments):
        sop = sop.paying_at((extract.payment_otherwise,))
    return replace(sop, idle=idle, expected_steps=extract.steps)
