"""The step at which money leaves: as it is given, or guessed from its name and its place in the process."""

from collections import Counter
from collections.abc import Collection, Mapping

from procfraud.errors import InputError
from procfraud.facts.step_words import payment_strength
from procfraud.reading.table import step_name
from procfraud.sop.procedure import Sop
from procfraud.wording import did_you_mean, listed, quoted

# A step in fewer cases than this share of another's is no rival to it, however it is named.
_RARE = 0.1
# Other ways to pay share at most this share of their cases with the main one.
_SHARED = 0.05


def payment_step(
    paths: Mapping[tuple[str, ...], int], sop: Sop | None, asked: str | None, names: Mapping[str, str]
) -> tuple[tuple[str, ...], str]:
    """As asked, else as the SOP says, else as guessed; and a sentence that says which.

    `names` are the SOP's for the log's steps.
    """
    if asked == "":
        return (), "No step is taken for the payment, as asked."
    if asked is not None:
        known = sorted({*(step for path in paths for step in path), *(sop.steps if sop else ())})
        step = names.get(step_name(asked), step_name(asked))
        if not (
            found := [each for each in known if each == step] or [e for e in known if e.casefold() == step.casefold()]
        ):
            remedy = did_you_mean(step, known) or f" It has {listed(known)}."
            raise InputError(f"--payment names {quoted(asked)}, which is not a step of the log.{remedy}")
        return (found[0],), f"The payment step is {quoted(found[0])}."
    if sop and sop.payments:
        return sop.payments, f"The payment step is {listed(sop.payments, 'or')}, as the SOP says."
    if guess := guess_payment(paths, sop.steps if sop and sop.net and not sop.is_mined else None):
        return guess, f"The payment step is taken to be {listed(guess, 'or')}. If it is another, pass --payment STEP."
    return (
        (),
        "No payment step was found, so no case is tested for a wrong payment. If there is one, pass --payment STEP.",
    )


def guess_payment(paths: Mapping[tuple[str, ...], int], among: Collection[str] | None = None) -> tuple[str, ...]:
    """Of the steps whose names say it most surely, the last; and with it, any that cases take in its place."""
    strength = {step: payment_strength(step) for step in {step for path in paths for step in path}}
    named = {step for step in strength if strength[step] and (among is None or step in among)}
    cases: Counter[str] = Counter()
    opens: Counter[str] = Counter()
    after: Counter[tuple[str, str]] = Counter()
    for path, count in paths.items() if named else ():
        own = list(dict.fromkeys(step for step in path if step in named))
        cases.update(dict.fromkeys(own, count))
        opens.update({step: count for step in own if path[0] == step and len(set(path)) > 1})
        after.update({(step, other): count for at, step in enumerate(own) for other in own[:at]})
    # What sets a case off is money that comes in, or the wish for a payment.
    steps = sorted(step for step in named if 2 * opens[step] < cases[step])
    if not steps:
        return ()

    def merit(step: str) -> tuple[bool, int, int, int]:
        follows = sum(after[step, other] > after[other, step] for other in steps)
        return cases[step] >= _RARE * max(cases[each] for each in steps), strength[step], follows, cases[step]

    best = max(steps, key=merit)
    instead = (step for step in steps if after[step, best] + after[best, step] <= _SHARED * cases[step])
    return tuple(dict.fromkeys([best, *(step for step in instead if strength[step] > 1)]))
