"""Leads in a report. They are set apart from the verdicts, which they never change."""

from collections.abc import Iterator
from itertools import zip_longest

from procfraud.fraud.leads.gathering import Leads
from procfraud.fraud.leads.signs import SIGNS
from procfraud.fraud.leads.spending import Lead
from procfraud.report.content import Grid

_MOST_LEADS, _SMALLEST_P = 20, 1e-4


def _chance(lead: Lead) -> str:
    return f"under {_SMALLEST_P:g}" if lead.p < _SMALLEST_P else f"{lead.p:.2g}"


def told(lead: Lead) -> str:
    party = lead.party or "the whole log"
    return f"{party[0].upper()}{party[1:]}, {lead.sign}: {lead.words} (p {_chance(lead)})."


def first_leads(leads: Leads) -> Iterator[str]:
    for lead in (lead for lead in leads.bunches[:2] if not lead.party):
        yield f"A lead, and no verdict: {lead.words}. If that is a limit for approvals, test it with split_above."


def bunches_grid(leads: Leads) -> Grid:
    rows = [(lead.party or "the whole log", lead.words, _chance(lead)) for lead in leads.bunches]
    note = "If one of these is a limit for approvals, write it into the SOP as split_above."
    return Grid("Leads: amounts just under a round number", ("Where", "What", "p"), rows, note, wide=True).first(
        _MOST_LEADS
    )


def signs_grid(leads: Leads) -> Grid:
    """The signs take turns, so that a common one does not crowd out the others."""
    in_turns = zip_longest(*([lead for lead in leads.signs if lead.sign == sign] for sign in SIGNS))
    rows = [(lead.party, lead.sign, lead.words, _chance(lead)) for turn in in_turns for lead in turn if lead]
    note = "They change no verdict. p allows for the number of parties tested; the workpaper has every party."
    return Grid("Leads: weak signs", ("Who", "Sign", "What", "p"), rows, note, wide=True).first(_MOST_LEADS)
