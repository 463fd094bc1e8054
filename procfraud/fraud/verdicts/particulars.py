"""A case's own people, days, money and documents, put into the sentences that it shares with other cases."""

from functools import cached_property, partial

import numpy as np

from procfraud.controls import slots
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Ints, first_rows
from procfraud.reading.event_log import EventLog
from procfraud.reading.values.days import DAY
from procfraud.wording import day, quoted, sum_of_money


def document_of(log: EventLog, step: int) -> str:
    """Such as " (document 'BKPF 1500000169', link inferred from the amount)", in a log that was built from tables."""
    if not log.sources or step < 0:
        return ""
    name = " ".join(filter(None, (log.sources.table[step], log.sources.document[step])))
    told = ", ".join(filter(None, (name and f"document {quoted(name)}", log.sources.remark[step])))
    return f" ({told})" if told else ""


class Particulars:
    def __init__(self, judgement: Judgement) -> None:
        self._judgement, self._log, self._money = judgement, judgement.evidence.log, judgement.evidence.money
        self._names = [quoted(name) for name in self._log.activities]

    def left_out(self, text: str, case: int) -> str:
        """With each step called by its number, which is as true of every case that has the same steps."""
        return slots.filled(text, partial(self._by_number, case))

    def put_in(self, text: str, case: int) -> str:
        """What is at stake is told only if the text does not have that sum already."""
        text = slots.filled(text, partial(self._in_full, case))
        if not slots.has_slots(text):
            return text
        at_stake = self._judgement.at_stake[case]
        money = sum_of_money(at_stake, self._money.currency[case]) if at_stake > 0 else ""
        is_told = not money or any(f" {money}{end}" in f" {text}" for end in (" ", ", ", "; ", ". "))
        return slots.filled(text, lambda *_: "" if is_told else f" The amount at stake in this case is {money}.")

    def _step(self, case: int, position: int) -> int:
        return min(int(self._log.bounds[case]) + position, len(self._log.activity) - 1)

    def _by_number(self, case: int, kind: str, position: int) -> str:
        if kind not in (slots.STEP, slots.DEED):
            return ""
        name = self._names[self._log.activity[self._step(case, position)]]
        return f"{name} (step {position + 1}){' came' * (kind == slots.DEED)}"

    def _in_full(self, case: int, kind: str, position: int) -> str:
        log, step = self._log, self._step(case, position)
        if kind == slots.STAKE:
            return slots.slot(kind)
        if kind == slots.PAYMENT:
            if (step := int(self._last_payment[case])) < 0:
                return ""
            return f" {self._in_full(case, slots.DEED, step - int(log.bounds[case]))}{document_of(log, step)}."
        time = float(log.local_time[step])
        date = day(time // DAY) if time == time else ""
        if kind in (slots.ON, slots.LATELY):
            return f"{',' * (kind == slots.LATELY)} {kind} {date}" if date else ""
        name, who = self._names[log.activity[step]], log.people[step]
        how = (f" by {quoted(who)}" if who else "") + (f" on {date}" if date else "")
        called = name if date else f"{name} (step {position + 1})"
        if kind == slots.STEP:
            return called + how
        # Of several payments, the log may not say how much each one was.
        if step == self._last_payment[case] and self._payments[case] == 1 and self._money.paid[case] > 0:
            paid, currency = self._money.sent[case], self._money.currency[case]
            return f"{'' if currency else 'A sum of '}{sum_of_money(paid, currency)} was paid{how} ({name})"
        return f"{called} was done{how}"

    @cached_property
    def _paying(self) -> Ints:
        return np.flatnonzero(self._log.is_one_of(self._judgement.evidence.paying.steps.payments))

    @cached_property
    def _payments(self) -> Ints:
        return np.bincount(self._log.case_of_step[self._paying], minlength=len(self._log))

    @cached_property
    def _last_payment(self) -> Ints:
        steps = self._paying[::-1]
        return np.append(steps, -1)[first_rows(self._log.case_of_step[steps], len(self._log))]
