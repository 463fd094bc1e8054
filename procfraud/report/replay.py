"""The report of `procfraud risk`."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from procfraud.policy.decision import DECISIONS, Decision
from procfraud.policy.history import BASELINE_EVENTS
from procfraud.policy.rules import Policy
from procfraud.reading.risk_events import SECOND, EventFile
from procfraud.report.content import Grid, Report, Summary
from procfraud.report.provenance import Provenance
from procfraud.wording import counted, quoted

_MOST_ENTITIES = 25
_SHOWN = ("time", "type", "user", "account", "device", "ip", "amount", "case", "activity")


@dataclass(frozen=True)
class Replay:
    """What a policy made of a file of events. `decisions` stand in the file's order."""

    file: EventFile
    policy: Policy
    decisions: list[Decision]
    library: str | None
    notes: tuple[str, ...]


class ReplayReport(Report):
    rows_name, label_column = "events", "fraud"

    def __init__(self, replay: Replay, inputs: list[object], command: str) -> None:
        self._replay, self._inputs, self._command = replay, inputs, command

    @cached_property
    def results(self) -> pd.DataFrame:
        decisions, columns = self._replay.decisions, self._replay.file.columns
        table = pd.DataFrame(
            {
                "id": columns["id"].to_pandas(),
                "score": [each.score for each in decisions],
                "decision": pd.array([each.decision for each in decisions], "str"),
                "reasons": pd.array([" ".join(each.reasons) for each in decisions], "str"),
                **{name: columns[name].to_pandas() for name in _SHOWN if name in columns},
            }
        )
        local = columns["time"].to_numpy() // SECOND + (columns["offset"].to_numpy() * 60).astype(int)
        return table.assign(time=local.astype("datetime64[s]"))

    @cached_property
    def summary(self) -> Summary:
        replay, counts = self._replay, Counter(self.results["decision"].value_counts().to_dict())
        fired = Counter(rule for each in replay.decisions for rule in each.rules)
        stopped = Counter(rule for each in replay.decisions if each.decision != "allow" for rule in each.rules)
        rules = [
            (name, fired[name], stopped[name])
            for name in dict.fromkeys([*(rule.name for rule in replay.policy.rules), *fired])
        ]
        entities = (
            self._riskiest(entity) for entity in ("user", "account", "device", "case") if entity in self.results
        )
        return Summary(
            title=f"Replay of {replay.file.name} under the policy {quoted(replay.policy.name)}",
            headline=f"Of {counted(len(replay.file), 'event')}, {counts['block']:,} would be blocked "
            f"and {counts['challenge']:,} challenged.",
            figures={"events": len(replay.file), **{name: counts[name] for name in DECISIONS[::-1]}},
            findings=[
                f"The rule {quoted(name)} had a part in stopping {counted(n, 'event')}."
                for name, n in stopped.most_common(3)
            ],
            account=replay.file.account,
            grids=[
                Grid("Rules", ("Rule", "Fired", "Stopped"), rules, bar="Fired"),
                *(grid for grid in entities if grid.rows),
            ],
            not_checked=self._not_checked(),
            notes=(*replay.file.account.notes, *replay.notes),
        )

    def _not_checked(self) -> dict[str, str]:
        columns, found = self._replay.file.columns, {}
        has = {name for name, column in columns.items() if column.null_count < len(column)} | {"account"}
        types = set(self.results["type"].unique())
        for rule in (rule for rule in self._replay.policy.rules if types.intersection(rule.events)):
            needs = [
                rule.per,
                *rule.traits,
                rule.untrusted,
                "amount" if rule.times_usual or rule.amount_over is not None else None,
            ]
            if lacking := [name for name in needs if name and name not in has]:
                found[f"rule {quoted(rule.name)}"] = f"the file has no {' or '.join(lacking)}"
        if self._replay.library is None and "step" in types:
            found["the steps of cases"] = "no --profile was given"
        return found

    def _riskiest(self, entity: str) -> Grid:
        risky = self.results.loc[self.results["score"] > 0, entity].dropna()
        events = self.results[self.results[entity].isin(risky)].sort_values("time", kind="stable")
        table = events.groupby(entity)["score"].agg(["max", "last", "size"])
        header = (entity.capitalize(), "Highest score", "Latest score", "Events")
        if has_baseline := "amount" in events and entity != "case":
            paid = events[events["amount"].notna() & (events["decision"] != "block")]
            table["usual"] = paid.groupby(entity).tail(BASELINE_EVENTS).groupby(entity)["amount"].median()
        rows = list(table.sort_values(["max", "last"], ascending=False).itertuples(name=None))
        return Grid(f"Riskiest {entity}s", header + ("Usual amount",) * has_baseline, rows).first(_MOST_ENTITIES)

    @cached_property
    def provenance(self) -> Provenance:
        versions = {"the policy": self._replay.policy.revision}
        return Provenance.of(
            self._command,
            self._inputs,
            versions | ({"the pattern library": own} if (own := self._replay.library) else {}),
        )

    def top(self, most: int) -> Grid:
        flagged = self.results[self.results["decision"] != "allow"].sort_values("score", ascending=False, kind="stable")
        columns = [
            "id",
            "decision",
            "score",
            *(name for name in ("type", "user", "case") if name in flagged),
            "reasons",
        ]
        rows = list(flagged.head(most)[columns].itertuples(index=False, name=None))
        return Grid(
            "Events that were stopped", tuple(map(str.capitalize, columns)), rows, left_out=len(flagged) - len(rows)
        )

    def evidence(self) -> pd.DataFrame:
        fired = np.flatnonzero(self.results["score"] > 0)
        table = self.results.iloc[fired][["id", "decision", "time", "type"]]
        return table.assign(finding=[self._replay.decisions[row].reasons for row in fired]).explode("finding")

    def page(self) -> str:
        from procfraud.report import charts, pages

        seconds = self._replay.file.columns["time"].to_numpy() / SECOND
        marked = {name: (self.results["decision"] == name).to_numpy() for name in DECISIONS[1:]}
        return pages.render(
            "replay.html",
            title=self.summary.title,
            summary=self.summary,
            provenance=self.provenance,
            explorer=pages.Explorer(self.top(pages.MOST_LISTED), ()),
            trend=charts.trend("Decisions over time", "events", seconds, marked),
        )
