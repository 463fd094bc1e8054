"""What each vendor is called. A name is only for people to read: a vendor's identity is its number."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from procfraud.facts.vendors import names_besides_numbers, on_file, spelled, vendor_names_of, vendors_of
from procfraud.numeric.arrays import combine, first_of_each
from procfraud.reading.event_log import EventLog
from procfraud.reading.master_data import MasterData
from procfraud.reading.table import Coded

# How many cases have each vendor's number with each name.
NameCounts = Counter[tuple[str, str]]

# A number with more names than this, of which none is on half of its cases, is an account for many payees.
# Our choice: one vendor may be spelled in a few ways.
_MOST_SPELLINGS = 3


def count_names(log: EventLog) -> NameCounts:
    vendors, names = vendors_of(log), vendor_names_of(log)
    if names is vendors or not len(cases := np.flatnonzero(names.present & vendors.present)):
        return Counter()
    pair = combine(vendors.codes[cases], names.codes[cases])
    first = cases[first_of_each(pair)]
    pairs = zip(vendors.take(first).to_list(), names.take(first).to_list(), strict=True)
    return Counter(dict(zip(pairs, np.bincount(pair).tolist(), strict=True)))


def settle_names(counts: NameCounts, vendors: Iterable[str], master: MasterData) -> dict[str, str]:
    """Each vendor's commonest name in the log, or else its name in the list of vendors."""
    found, in_log = {}, defaultdict[str, dict[str, int]](dict)
    if len(master.vendors):
        numbers = pd.Series(sorted(vendors), dtype="str")
        listed = master.vendors.dropna(subset="name").drop_duplicates("id").set_index("id")["name"]
        found = on_file(numbers, master).map(listed).set_axis(numbers).dropna().to_dict()
    for (number, name), cases in counts.items():
        if name != number:
            in_log[number][name] = cases
    for number, own in in_log.items():
        name = max(sorted(own), key=own.__getitem__)
        if len(own) <= _MOST_SPELLINGS or 2 * own[name] >= sum(own.values()):
            found[number] = name
    return {number: name for number, name in found.items() if spelled(name) != spelled(number)}


def names_of_cases(log: EventLog, vendors: Coded, known: Mapping[str, str]) -> Coded:
    """Each case's own name for its vendor, or else the `known` one. Blank if there is none besides its identity."""
    own = names_besides_numbers(log)
    if not known or own.present.all():
        return own
    names = Coded.of_list([*own.names, *map(known.get, vendors.names), None])
    return names.take(np.where(own.present | ~vendors.present, own.codes, len(own.names) + vendors.codes))
