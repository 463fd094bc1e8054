"""The payment step of an audit: as it is asked, as the SOP says, or as guessed."""

from collections.abc import Mapping

from procfraud.errors import InputError
from procfraud.facts.assumptions import of_the_guess
from procfraud.facts.payment_step import Guess, guess_from_log
from procfraud.fraud.audit.survey import Survey
from procfraud.reading.table import step_name
from procfraud.sop.procedure import Sop
from procfraud.wording import did_you_mean, listed, quoted


def payment_step(whole: Survey, sop: Sop | None, asked: str | None, names: Mapping[str, str]) -> tuple[Guess, str]:
    """With a sentence that says how it was found. `names` are the SOP's for the log's steps."""
    if asked == "":
        return Guess(), "No step is taken for the payment, as asked."
    if asked is not None:
        known = sorted({*whole.activities, *(sop.steps if sop else ())})
        step = names.get(step_name(asked), step_name(asked))
        if not (found := [step] * (step in known) or [each for each in known if each.casefold() == step.casefold()]):
            remedy = did_you_mean(step, known) or f" It has {listed(known)}."
            raise InputError(f"--payment names {quoted(asked)}, which is not a step of the log.{remedy}")
        return Guess((found[0],)), f"The payment step is {quoted(found[0])}."
    if sop and sop.payments:
        return Guess(sop.payments), f"The payment step is {listed(sop.payments, 'or')}, as the SOP says."
    guess = (sop and sop.guess_by_net) or guess_from_log(whole.paths, whole.clues.steps_with_amounts(whole.activities))
    return guess, of_the_guess(guess)
