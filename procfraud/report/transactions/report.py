"""A screening, in the parts that every output format draws on."""

from dataclasses import asdict
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.numeric.arrays import Ints, Mask
from procfraud.report.content import Grid, Report, Share, Summary
from procfraud.report.provenance import Provenance
from procfraud.takeover.detectors import DETECTORS
from procfraud.takeover.diagnostics import Diagnostics, diagnose
from procfraud.takeover.screening import RISKS, Screening
from procfraud.wording import counted

_HIGH = RISKS.index("high")
_PSEUDO = "The pseudo-labels are the detectors' own majority, so this measures agreement, and not accuracy."


class ScreeningReport(Report):
    rows_name = "transactions"

    def __init__(self, screening: Screening, data: object, command: str) -> None:
        self.screening, self._data, self._command = screening, data, command

    @cached_property
    def order(self) -> Ints:
        keys = pa.table({"score": self.screening.score.round(6), "id": self.screening.rows.ids})
        return pc.sort_indices(keys, [("score", "descending"), ("id", "ascending")]).to_numpy().astype(np.int64)

    @cached_property
    def results(self) -> pd.DataFrame:
        found, rows, order = self.screening, self.screening.rows, self.order

        def facts(values: Mask | None, known: Mask | bool = True) -> pd.arrays.BooleanArray:
            known = np.broadcast_to(False if values is None else known, len(rows))
            return pd.arrays.BooleanArray((known if values is None else values)[order], ~known[order])

        reasons = np.full(len(rows), "", dtype=object)
        reasons[found.flagged] = [" ".join(found.reasons(row)) for row in np.flatnonzero(found.flagged).tolist()]
        return pd.DataFrame(
            {
                "id": rows.ids.take(order).to_pandas(),
                "score": found.score[order].round(6),
                "agreement": found.votes.agreement[order],
                "risk": pa.array(RISKS).take(found.risk[order]).to_pandas(),
                "device_change": facts(found.movement.device_change, rows.device.present if rows.device else False),
                "impossible_travel": facts(found.impossible_travel, bool(rows.located.any())),
                "takeover": facts(found.takeover),
                "reasons": pd.array(reasons[order], "str"),
                "takeover_loose": facts(found.takeover_loose),
                "account": rows.owner.distinct.take(rows.owner.codes[order]).to_pandas(),
                "time": rows.local_time[order].astype("datetime64[s]"),
                "amount": rows.amount[order],
                **dict(zip(DETECTORS, found.votes.cast[order].T, strict=True)),
            }
        )

    @cached_property
    def summary(self) -> Summary:
        found, rows = self.screening, self.screening.rows
        counts, high = np.bincount(found.risk, minlength=len(RISKS)).tolist(), found.risk == _HIGH
        accounts = counted(len(np.unique(rows.owner.codes[high])), "account")
        signs = {
            "A change of device": found.movement.device_change,
            "Impossible travel": found.impossible_travel,
            "The takeover rule's signs": found.takeover,
            "The looser rule's signs (impossible travel and a high amount)": found.takeover_loose,
        }
        return Summary(
            title=f"Screening of {rows.name} ({found.method} method)",
            headline=f"High risk: {counts[_HIGH]:,} of {counted(len(rows), 'transaction')}, in {accounts}.",
            figures={
                "transactions": len(rows),
                **dict(zip(RISKS[::-1], counts[::-1], strict=True)),
                "amount at high risk": round(float(np.nansum(rows.amount[high])), 2),
            },
            findings=[
                f"{name}: {counted(int(marked.sum()), 'transaction')}, {(marked & high).sum():,} at high risk."
                for name, marked in signs.items()
                if marked is not None and marked.any()
            ],
            account=rows.account,
            grids=[self._accounts(), *(self.diagnostic_grids if found.method == "paper" else ())],
            not_checked=found.not_checked,
            notes=(*rows.account.notes, *found.notes),
        )

    def _accounts(self) -> Grid:
        high = self.results[self.results["risk"] == "high"]
        table = high.groupby("account").agg(count=("id", "size"), amount=("amount", "sum"), first=("time", "min"))
        rows = list(table.sort_values("amount", ascending=False, kind="stable").itertuples(name=None))
        return Grid("Accounts to call", ("Account", "High risk", "Amount", "From"), rows)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.screening)

    @cached_property
    def diagnostic_grids(self) -> list[Grid]:
        def figures(title: str, found: dict[str, dict[str, float | None]]) -> Grid:
            keys = next(iter(found.values()), {})
            rows = [(key.replace("_", "-"), *(_four(own[key]) for own in found.values())) for key in keys]
            return Grid(title, ("Figure", *found), rows, _PSEUDO)

        found, votes = self.diagnostics, np.bincount(self.screening.votes.agreement, minlength=4).tolist()
        tests = [(name, test["h"], f"{test['p']:.2g}") for name, test in found.kruskal_wallis.items()]
        grids = [
            Grid(
                "Votes",
                ("Agreement", "Transactions", "Share"),
                [(at, n, Share(n / sum(votes))) for at, n in enumerate(votes)],
                bar="Share",
            ),
            Grid(
                "Cohen's kappa", ("Detectors", "Kappa"), [(pair, _four(value)) for pair, value in found.kappa.items()]
            ),
            figures("Against pseudo-labels", found.against_pseudo_labels),
            figures("Without the spatio-temporal features, against the same pseudo-labels", found.ablation),
            Grid("Kruskal-Wallis across risk levels", ("Feature", "H", "p"), tests),
        ]
        return [grid for grid in grids if grid.rows]

    def extras(self) -> dict[str, Any]:
        return {"diagnostics": asdict(self.diagnostics)}

    @cached_property
    def provenance(self) -> Provenance:
        return Provenance.of(self._command, [self._data], {"scikit-learn": version("scikit-learn")})

    def top(self, most: int) -> Grid:
        columns = ["id", "risk", "score", "account", "amount", "reasons"]
        flagged = self.results[self.results["risk"] != "normal"]
        rows = list(flagged.head(most)[columns].itertuples(index=False, name=None))
        note = f"{len(flagged) - most:,} more are not shown. CSV results and the workpaper have all."
        header = tuple(map(str.capitalize, columns))
        return Grid("Transactions to look at", header, rows, note if len(flagged) > most else "")

    def evidence(self) -> pd.DataFrame:
        flagged = self.screening.flagged[self.order]
        table = self.results.loc[flagged, ["id", "risk", "account", "time", "amount"]]
        reasons = [self.screening.reasons(row) for row in self.order[flagged].tolist()]
        return table.assign(finding=reasons).explode("finding")

    def page(self) -> str:
        from procfraud.report.transactions.page import screening_page

        return screening_page(self.screening, self.order, self.diagnostic_grids, self)


def _four(value: float | None) -> str:
    return "undefined" if value is None else f"{value:.4f}"
