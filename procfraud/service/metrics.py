"""What Prometheus reads. No label holds anything that a client sent."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.multiprocess import MultiProcessCollector

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
# With this variable set when it is imported, the library counts in files there, which all workers can add up.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"
_SECONDS = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"procfraud_{name}", meaning, labels, registry=self._registry)

        self._decisions = counter("decisions", "Events decided on.", "type", "decision")
        self._rules = counter("rules_fired", "Events on which a rule fired.", "rule")
        self._shadow = counter("shadow_decisions", "Events by their live and their shadow decision.", "live", "shadow")
        self._remarks = counter("remarks", "Events whose reply had unused fields, or notes.", "kind")
        self._requests = counter("requests", "Requests answered.", "route", "status")
        self._seconds = Histogram(
            "procfraud_request_seconds", "Time to answer.", ["route"], buckets=_SECONDS, registry=self._registry
        )

    def count_decisions(self, records: Iterable[Mapping[str, Any]]) -> None:
        for record in records:
            self._decisions.labels(record["event"]["type"], record["decision"]).inc()
            for rule in record["rules"]:
                self._rules.labels(rule).inc()
            for kind in record.keys() & {"unused", "notes"}:
                self._remarks.labels(kind).inc()
            if "shadow" in record:
                self._shadow.labels(record["decision"], record["shadow"]["decision"]).inc()

    def count_request(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, status).inc()
        self._seconds.labels(route).observe(seconds)

    def text(self, records: int, behind: int | None, faults: Mapping[str, str | None]) -> bytes:
        counts = MultiProcessCollector(None) if SHARED_FOLDER in os.environ else self._registry  # type: ignore[no-untyped-call]
        return generate_latest(_Listed([*counts.collect(), *_gauges(records, behind, faults)]))


class _Listed(list[Metric]):
    def collect(self) -> list[Metric]:
        return self


def _gauges(records: int, behind: int | None, faults: Mapping[str, str | None]) -> Iterator[Metric]:
    yield GaugeMetricFamily("procfraud_trail_records", "Records in the audit trail.", records)
    if behind is not None:
        yield GaugeMetricFamily("procfraud_siem_backlog", "Records that the SIEM has yet to get.", behind)
    refused = GaugeMetricFamily("procfraud_file_refused", "1 if a changed file is not in force.", labels=["kind"])
    for kind, fault in faults.items():
        refused.add_metric([kind], bool(fault))
    yield refused
