"""All the leads of a log."""

from dataclasses import dataclass, field

import pandas as pd

from procfraud.facts.conventions import Conventions
from procfraud.fraud.leads.bunching import bunching
from procfraud.fraud.leads.signs import weak_signs
from procfraud.fraud.leads.spending import Lead, by_party


@dataclass(frozen=True)
class Leads:
    """`parties` has every vendor and person with each weak sign, significant or not."""

    bunches: list[Lead] = field(default_factory=list)
    signs: list[Lead] = field(default_factory=list)
    parties: pd.DataFrame = field(default_factory=pd.DataFrame)


def find_leads(parts: list[pd.DataFrame], conventions: Conventions, limit_is_known: bool) -> Leads:
    bunches, signs, tables = list[Lead](), list[Lead](), []
    for spending in by_party(parts, conventions) if parts else ():
        bunches += [] if limit_is_known else bunching(spending)
        if spending.kind:
            table, found = weak_signs(spending)
            tables.append(table.sort_values(["total", "name"], ascending=[False, True]))
            signs += found
    return Leads(
        sorted(bunches, key=lambda lead: (bool(lead.party), lead.p, lead)),
        sorted(signs, key=lambda lead: (lead.p, lead)),
        pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(),
    )
