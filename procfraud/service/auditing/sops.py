"""A process's SOP: putting one into its profile, and amending it with its comments kept."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from procfraud.controls.base import Control
from procfraud.errors import InputError
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.patterns import storing
from procfraud.fraud.patterns.profile import SOP
from procfraud.fraud.patterns.profile_files import NET
from procfraud.limits import Limits
from procfraud.process.nets.pnml import to_pnml
from procfraud.service.auditing import profiles
from procfraud.service.auditing.profiles import Process
from procfraud.service.store.work import Job
from procfraud.sop.procedure import Sop, SopFile, load_sop
from procfraud.storage import documents
from procfraud.storage.files import write_text, write_together
from procfraud.wording import listed, quoted


@dataclass(frozen=True)
class Amendment:
    """`edit` changes the values of an SOP file in place."""

    in_words: str
    edit: Callable[[Any], object]


def used_by(check: Path) -> Path:
    """Where a check keeps the SOP that it went by."""
    return check / "sop" / SOP


def keep_with_check(audit: Audit, check: Path) -> None:
    (folder := used_by(check).parent).mkdir()
    if audit.profile.sop:
        install(audit.profile.sop, folder)
    else:
        write_together(storing.sop_files(audit.criteria.sop, folder / SOP))


def in_force(process: Process, check: Path | None) -> Path | None:
    """The SOP's file: the process's own, or until it has one, that of a check."""
    return next((path for path in (process.folder / SOP, check and used_by(check)) if path and path.exists()), None)


def standing_in(process: Process, checks: Iterable[Job]) -> Job | None:
    """The first of these checks beside which the process's SOP can be shown.

    If the process has no SOP, the check's stands in. So a check that went by an SOP since rolled back is passed over.
    """
    undone = set() if (process.folder / SOP).exists() else profiles.with_own_sop(process)
    fitting = (job for job in checks if job.result.get("profile") not in undone or "sop" in job.given["reading"])
    return next(fitting, None)


def require(process: Process, check: Path | None) -> Path:
    if (path := in_force(process, check)) is None:
        raise InputError("This process has no SOP yet. Upload one, or check a log to have one discovered.")
    return path


def load(path: Path) -> Sop:
    with profiles.without_paths(path.parent):
        return load_sop(path, Limits())


def install(sop: Sop, folder: Path) -> None:
    """Writes an SOP of any form into a folder, under the names that a profile has for it."""
    (folder / NET).unlink(missing_ok=True)
    if sop.document is None:
        write_together(storing.sop_files(sop, folder / SOP))
        return
    write_text(folder / SOP, documents.read_text(sop.files[0]))
    if sop.rules.net == NET:
        (folder / NET).write_bytes(sop.files[1].read_bytes())
    elif sop.net and sop.rules.net:
        write_text(folder / NET, to_pnml(sop.net))
        _edit(folder, lambda values: values.update(net=NET))


def _edit(folder: Path, edit: Callable[[Any], object]) -> None:
    with documents.editing(folder / SOP, SopFile) as (_, values):
        edit(values)


@contextmanager
def amended(sop: Sop, amendment: Amendment) -> Iterator[Sop]:
    """A scratch copy of the SOP with the amendment made."""
    with TemporaryDirectory() as scratch, profiles.without_paths(folder := Path(scratch)):
        install(sop, folder)
        _edit(folder, amendment.edit)
        yield load(folder / SOP)


def amend(process: Process, author: str, sop: Sop, amendment: Amendment, basis: str | None = None) -> str:
    """Saves an amendment. If the SOP is that of a check, it becomes the process's own."""
    is_own = sop.files[0] == process.folder / SOP

    def edit(draft: Path) -> None:
        with amended(sop, amendment) as copy:
            if is_own:  # Its file may name a net that lies elsewhere, and goes on doing so.
                _edit(draft, amendment.edit)
            else:
                install(copy, draft)

    what = amendment.in_words + ", and made the check's SOP the process's own" * (not is_own)
    return profiles.change(process, author, what, edit, basis)


def _title(sop: Sop, position: int) -> str:
    if (title := sop.titles.get(position)) is None:
        raise InputError("The SOP has no such control. Load its page again.")
    return title


def _admit(values: Any, sop: Sop, steps: Sequence[str]) -> None:
    """A discovered net leaves out rare steps. One that an expert names is part of the SOP from then on."""
    if sop.net and sop.is_mined and (rare := [step for step in dict.fromkeys(steps) if step not in sop.net.steps]):
        values["anywhere"] = documents.inline([*sop.rules.anywhere, *rare])


def _steps_of(control: Control) -> list[str]:
    return [step for _, step in control.named_steps()]


def keeping(sop: Sop, position: int) -> Amendment:
    def edit(values: Any) -> None:
        values["controls"][position].pop("support", None)
        _admit(values, sop, _steps_of(sop.rules.controls[position]))

    return Amendment(f"Kept the mined control {quoted(_title(sop, position))}", edit)


def striking(sop: Sop, position: int) -> Amendment:
    return Amendment(
        f"Struck the control {quoted(_title(sop, position))}", lambda values: values["controls"].pop(position)
    )


def _append(values: Any, control: Mapping[str, Any]) -> None:
    values["controls"] = values.get("controls") or []
    values["controls"].append(documents.inline(control))


def adding(sop: Sop, written: Mapping[str, Any]) -> Amendment:
    [control] = documents.checked(SopFile, {"controls": [written]}).controls
    if control.title in sop.controls:
        raise InputError(f"The SOP already has a control called {quoted(control.title)}. Give this one another name.")

    def edit(values: Any) -> None:
        _append(values, written)
        _admit(values, sop, _steps_of(control))

    return Amendment(f"Added the control {quoted(control.title)}", edit)


def switching(sop: Sop, kind: str) -> Amendment:
    """Turns a built-in control off, or on again."""
    if (control := next((each for each in sop.on_offer if each.kind == kind), None)) is None:
        raise InputError("There is no such built-in control. Load the SOP's page again.")

    def edit(values: Any) -> None:
        if control in sop.rules.controls:
            values["controls"][sop.rules.controls.index(control)][kind] = not control.is_on
        else:
            _append(values, {kind: False})

    return Amendment(f"Turned {'off' if control.is_on else 'on'} the built-in control {quoted(control.title)}", edit)


def setting(payments: Sequence[str], system_users: Sequence[str]) -> Amendment:
    def edit(values: Any) -> None:
        for key, names in (("payment", payments), ("system_users", system_users)):
            values[key] = names[0] if len(names) == 1 else documents.inline(list(names))
            if not names:
                del values[key]

    users = listed(system_users, most=5) or "none"
    return Amendment(
        f"Set the payment step to {listed(payments, 'or') or 'a guess'}, and the system users to {users}", edit
    )
