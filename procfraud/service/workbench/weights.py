"""The MDL pairwise table."""

from collections.abc import Mapping
from itertools import combinations

from fastapi import APIRouter, Request, Response

from procfraud.fraud.evidence.attributes import ATTRIBUTES, spoken
from procfraud.fraud.patterns import curation
from procfraud.fraud.patterns.profile import WEIGHTS
from procfraud.fraud.patterns.weights import Comparisons
from procfraud.report.content import Grid, Share
from procfraud.service.auditing import profiles
from procfraud.service.context import Context, Site
from procfraud.service.workbench import pages
from procfraud.service.workbench.access import Admin, Posted, Viewer
from procfraud.storage import documents

router = APIRouter()

_PAIRS = list(combinations(ATTRIBUTES, 2))


def _saved(site: Context) -> Comparisons:
    return documents.load(profiles.require(site) / WEIGHTS, Comparisons).content


def _with(saved: Comparisons, fields: Mapping[str, object]) -> Comparisons:
    table: dict[str, dict[str, object]] = {}
    for one, other in _PAIRS:
        table.setdefault(one, {})[other] = fields.get(f"{one}-{other}", saved.points(one, other))
    return documents.checked(Comparisons, {"comparisons": table})


@router.get("/weights")
def show_weights(request: Request, site: Site, _: Viewer) -> Response:
    """Comparisons in the query are tried out, and not saved."""
    tried = _with(saved := _saved(site), request.query_params)
    rows = [(spoken(name), Share(weight), Share(tried.weights()[name])) for name, weight in saved.weights().items()]
    grid = Grid(
        "Weights",
        ("Attribute", "Saved", "With this table"),
        rows,
        "An attribute's weight is its share of all points.",
        "With this table",
    )
    return pages.render(
        request,
        "weights.html",
        title="Weights",
        pairs=_PAIRS,
        tried=tried,
        grid=grid,
        basis=profiles.digest(site.profile),
    )


@router.post("/weights")
def save_weights(site: Site, user: Admin, form: Posted) -> Response:
    table = _with(_saved(site), form.data)
    profiles.change(
        site, user, "Changed the MDL table", lambda folder: curation.reweigh(folder / WEIGHTS, table), form["basis"]
    )
    return pages.go("/weights")
