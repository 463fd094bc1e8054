"""A log's payments as a table, which is what the controls that cross cases compare."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.facts.case_facts import Facts
from procfraud.facts.invoice_numbers import are_whole
from procfraud.numeric.arrays import Hashes, Ints, Mask, mixed, rank_in_run
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded
from procfraud.reading.values.days import DAY

# Cases with equal times are ordered by this many of their names' last bytes, which is what a 64-bit key holds.
_ORDERED_BY = 8


def at_steps(facts: Facts, steps: Ints, first: int = 0) -> pd.DataFrame:
    """A row for each of the steps, with its case's `number` counted from `first`. `time` is on the local clock.

    Only rows with the same `key` bear on one another. Of rows with the same time, `order` says which came first.
    """
    log, case = facts.log, facts.log.case_of_step[steps]
    names = pa.array(log.cases, pa.large_string()).take(case)
    return pd.DataFrame(
        {
            "number": case + first,
            "name": pd.array(names, "str"),
            "key": log.sources.client.take(steps).hashed() if log.sources else np.zeros(len(steps), dtype=np.uint64),
            "step": (steps - log.bounds[case]).astype(np.int32),
            "time": log.local_time[steps],
            "order": _order(facts, steps, names),
            "place": log.place[case],
            "amount": facts.amounts_at(steps),
            "currency": facts.currency_at(steps).to_series(),
            "vendor": facts.vendors.take(case).to_series(),
        },
        copy=False,
    )


def as_lines(facts: Facts, steps: Ints, first: int = 0, pays: Mask | bool = True) -> pd.DataFrame:
    """The same for payments, with what `Documents` needs to put them together.

    Rows with the same `event` are one posting in an ERP. Those with the same `bill` may be lines of one invoice.
    A step that `pays` nothing stays by itself, and no credit can refer to it.
    """
    log, case, naming = facts.log, facts.log.case_of_step[steps], facts.naming_steps(steps)
    lines, invoices, own = at_steps(facts, steps, first), facts.invoices.take(naming), facts.step_amounts
    if own is not None and not facts.has_running_total:
        lines["amount"] = np.where(np.isnan(own[steps]) & (own[naming] > 0), own[naming], lines["amount"])
    day = log.local_time[steps] // DAY
    # A case's second payment is no line of its first.
    bill = mixed(facts.vendors.hashed()[case], invoices.hashed(), day.view(np.uint64), rank_in_run(case))
    if log.account.is_ledger:
        lines["remark"] = (log.remarks or Coded.blank(len(log))).take(case).to_series()
    return lines.assign(
        amount=lines["amount"].where(np.broadcast_to(pays, len(steps))),
        invoice=invoices.to_series(),
        event=log.documents(steps) * pays,
        bill=np.where(are_whole(invoices) & pays & (log.sources is None), bill, np.uint64(0)),
        purpose=_purposes(log)[case],
        is_void=facts.has_void_status[case],
        returned=facts.returned[steps],
    )


def _purposes(log: EventLog) -> Hashes:
    products = log.payment_text("product").hashed()
    return products if log.purposes is None else mixed(products, log.purposes)


def _order(facts: Facts, steps: Ints, names: pa.Array) -> Hashes:
    """A key that orders steps with equal times: by the cases' ids, or else by what the rows say.

    So it owes nothing to the order of the rows. At the gate, the case that arrived first came first.
    """
    log, case = facts.log, facts.log.case_of_step[steps]
    if not log.account.columns:
        return np.zeros(len(steps), dtype=np.uint64)
    if "case" in log.account.columns:
        padding, nothing = (pa.scalar(each, pa.large_binary()) for each in (bytes(_ORDERED_BY), b""))
        padded = pc.binary_join_element_wise(padding, names.cast(pa.large_binary()), nothing)
        ends = pc.binary_slice(padded, -_ORDERED_BY).cast(pa.binary(_ORDERED_BY))
        return np.frombuffer(ends.buffers()[1] or b"", ">u8", len(ends)).astype(np.uint64)
    invoices = log.step_text("invoice").take(steps)
    texts = (log.step_text(role) for role in ("invoice", "bank_account", "payment_status"))
    others = (each.take(steps).hashed() for each in (log.people, *texts))
    said = mixed(facts.vendors.hashed()[case], _purposes(log)[case], *others)
    # Of two numbers, the disguised one is mostly the longer.
    length = invoices.spread(pc.utf8_length(invoices.distinct).to_numpy().clip(0, 255).astype(np.uint64), 0)
    return (length << np.uint64(56)) | (said >> np.uint64(8))


def in_order(entries: pd.DataFrame) -> pd.DataFrame:
    """The entries in the order of time, numbered anew. The given table may be large, so it is emptied on the way."""
    keys = pa.table({name: entries[name].to_numpy() for name in ("time", "order", "place", "step")})
    order = pc.sort_indices(keys, [(name, "ascending") for name in keys.column_names]).to_numpy().astype(np.int64)
    del keys, entries["order"], entries["place"]
    return pd.DataFrame({name: entries.pop(name).array.take(order) for name in list(entries)}, copy=False)
