"""What the gate says of a step that the SOP does not have, so that a mistyped payment does not pass in silence."""

from collections.abc import Callable

from procfraud.facts.payment_step import pays_by_its_name
from procfraud.sop.procedure import Sop
from procfraud.wording import is_slip, listed, nearest, quoted


def remark_on(step: str, sop: Sop, is_payment: Callable[[str], bool]) -> str | None:
    """A sentence for the decision's reasons, or None if there is nothing to say. `step` is under the SOP's name.

    An SOP with no net names only a few of the steps, so there only a slip of the finger is remarked on.
    """
    known = {*sop.steps, *sop.payments, *(name for each in sop.rules.controls for _, name in each.named_steps())}
    # As in a check, an entry under `rename` says that the name is meant.
    if step in known or step in sop.rules.rename.values():
        return None
    slips = [name for name in sorted(known) if is_slip(step.casefold(), name.casefold())]
    if not (slips or sop.net):
        return None
    meant = slips or nearest(step, sorted(known))
    seems_to_pay = not is_payment(step) and (pays_by_its_name(step) or any(map(is_payment, meant)))
    consequence = ", so it was not checked as a payment" if seems_to_pay else ""
    hint = f" Did you mean {listed(meant, 'or')}?" if meant else ""
    return f"The SOP has no step {quoted(step)}{consequence}.{hint}"
