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


def _links(leads: list[Lead]) -> list[dict[str, str]]:
    return [{lead.kind: lead.name} if lead.kind else {} for lead in leads]


def bunches_grid(leads: Leads) -> Grid:
    rows = [(lead.party or "the whole log", lead.words, _chance(lead)) for lead in leads.bunches]
    note = "If one of these is a limit for approvals, write it into the SOP as split_above."
    title, links = "Leads: amounts just under a round number", _links(leads.bunches)
    return Grid(title, ("Where", "What", "Chance"), rows, note, wide=True, leads_to=links).first(_MOST_LEADS)


def signs_grid(leads: Leads) -> Grid:
    """The signs take turns, so that a common one does not crowd out the others."""
    in_turns = zip_longest(*([lead for lead in leads.signs if lead.sign == sign] for sign in SIGNS))
    signs = [lead for turn in in_turns for lead in turn if lead]
    rows = [(lead.party, lead.sign, lead.words, _chance(lead)) for lead in signs]
    note = "They change no verdict. Chance is that of so much by accident, among all the parties tested."
    header = ("Who", "Sign", "What", "Chance")
    return Grid("Leads: weak signs", header, rows, note, wide=True, leads_to=_links(signs)).first(_MOST_LEADS)
