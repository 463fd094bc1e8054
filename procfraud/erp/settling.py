"""Open items: which claims each debit settles, through clearings, references, residual items and transfers."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from procfraud.numeric.arrays import Floats, Ints, Mask, combine, first_rows, totals
from procfraud.numeric.cents import HALF_A_CENT

# Money that has passed through so many items without reaching a claim is taken to go round in a circle. A bound on
# work.
_MOST_HOPS = 24
# A smaller part of an item is an error of rounding. Our choice: it is a cent in 100,000.
_CRUMB = 1e-7


class Items(NamedTuple):
    """The items of the vendors' accounts. A `size` is positive for a debit.

    Each `clearing`, `document` and `reference` is a code, or -1 for none. A reference has the code of the document that
    it names. A credit that is no claim only passes money on. Where a debit `may_lack` claims, its clearing may have had
    further ones, which were not exported.
    """

    size: Floats
    time: Floats
    clearing: Ints
    document: Ints
    reference: Ints
    is_claim: Mask
    pays: Mask
    may_lack: Mask


class Parts(NamedTuple):
    """The `part` of each `source` that goes to a `target`."""

    source: Ints
    target: Ints
    part: Floats


def settled(items: Items) -> Parts:
    """The part of each debit that goes to each claim. They add up to 1, and what reaches no claim goes to -1."""
    count, debits = len(items.size), np.flatnonzero(items.size > 0)
    source, target, part = map(np.concatenate, zip(*_next_items(items), strict=True))
    onward = sparse.csr_array((part, (source, target)), (count, count))
    arrives = sparse.diags_array(items.is_claim.astype(float))
    moving, arrived = onward[debits], sparse.csr_array((len(debits), count))
    for _ in range(_MOST_HOPS):
        arrived, moving = arrived + moving @ arrives, moving @ onward
        if not moving.nnz:
            break
    found = arrived.tocoo()
    rest = 1 - totals(found.row, found.data, len(debits))
    source, target = np.append(debits[found.row], debits), np.append(found.col, np.full(len(debits), -1))
    part = np.append(found.data, rest)
    order = np.flatnonzero(part > _CRUMB)
    order = order[np.lexsort((target[order], source[order]))]
    return Parts(source[order], target[order], part[order])


def _next_items(items: Items) -> list[Parts]:
    """Where the money that has come to each item goes next."""
    is_debit, rows = items.size > 0, np.arange(len(items.size))
    codes = max(items.document.max(initial=0), items.reference.max(initial=0)) + 1
    first_credit = np.append(first_rows(np.where(is_debit, -1, items.document), codes), -1)
    named = np.where(items.is_claim | (items.reference == items.document), -1, first_credit[items.reference])
    referring = rows[named >= 0]
    passes_on = ~is_debit & ~items.is_claim & (named < 0)
    transfers = _in_turn(items.document, items.time, -items.size * passes_on, items.size * is_debit)
    return [Parts(referring, named[referring], np.ones(len(referring))), transfers, *_by_clearing(items, named)]


def _by_clearing(items: Items, named: Ints) -> list[Parts]:
    """The debits that name no document share what is still open of the credits that they were cleared with."""
    size, group = _net_of_transfers(items), items.clearing + 1
    debit, credit = size.clip(0), (-size).clip(0)
    is_beside = (named >= 0) & (items.clearing[named] == items.clearing)
    still_open = (credit - totals(named[is_beside], debit[is_beside], len(size))).clip(0).round(2)
    free = debit * (items.reference < 0)
    room, offered = totals(group, still_open)[group], totals(group, free)[group]
    # A payment that is cleared with invoices of which nothing is open pays those again.
    wanted = np.where(room > 0, still_open, credit)
    fits = np.divide(
        room, offered, out=np.ones(len(size)), where=items.may_lack & (room > 0) & (offered > room + HALF_A_CENT)
    )
    # A credit memo lowers all the claims beside it, so that each still has its share of the payment.
    lanes = (_in_turn(items.clearing, items.time, free * own, wanted) for own in (items.pays, ~items.pays))
    return [each._replace(part=each.part * fits[each.source]) for each in lanes]


def _net_of_transfers(items: Items) -> Floats:
    """The items' sizes, less the lines on both sides of a clearing's own document, which only undo each other."""
    own = np.flatnonzero(~items.is_claim & (items.clearing >= 0))
    group, size = combine(items.clearing[own], items.document[own]), items.size.copy()
    net = totals(group, size[own])[group]
    on_its_side = size[own] * (size[own] * net > 0)
    whole = totals(group, on_its_side)[group]
    size[own] = on_its_side * np.divide(net, whole, out=np.zeros(len(own)), where=whole != 0)
    return size


def _in_turn(group: Ints, time: Floats, offered: Floats, wanted: Floats) -> Parts:
    """Within each group, the earliest source goes to the earliest targets, and so on. Both sides count as one whole."""
    groups = np.intersect1d(group[offered > 0], group[wanted > 0])
    groups = groups[groups >= 0]
    (sources, own_ends), (targets, other_ends) = (_laid_out(groups, group, time, each) for each in (offered, wanted))
    cuts = np.union1d(own_ends, other_ends)
    at, to = np.searchsorted(own_ends, cuts), np.searchsorted(other_ends, cuts)
    return Parts(sources[at], targets[to], np.diff(cuts, prepend=0) / np.diff(own_ends, prepend=0)[at])


def _laid_out(groups: Ints, group: Ints, time: Floats, sizes: Floats) -> tuple[Ints, Ints]:
    """The rows end to end on one line, and where each ends. Every group takes the same length, in whole numbers."""
    rows = np.flatnonzero((sizes > 0) & np.isin(group, groups))
    rows = rows[np.lexsort((time[rows], group[rows]))]
    place, cents = np.searchsorted(groups, group[rows]), np.ceil(sizes[rows] * 100 - 1e-3).clip(1).astype(np.int64)
    so_far = np.cumsum(cents)
    so_far -= (so_far - cents)[np.searchsorted(place, place)]
    length = 2**62 // max(len(groups), 2**12)
    share = so_far / so_far[np.searchsorted(place, place, "right") - 1]
    return rows, place * length + np.round(share * length).astype(np.int64)
