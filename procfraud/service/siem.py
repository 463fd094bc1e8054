"""The audit trail as lines for a SIEM, or as events to replay."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from ipaddress import ip_address
from typing import Any

from sqlalchemy import Row

from procfraud.reading.risk_events import moment
from procfraud.service.store.lookups import fields_of, outcome_of
from procfraud.version import VERSION

# The most characters in one text of a CEF line. Our choice, so that a record mostly fits one syslog message.
LONGEST_CEF_TEXT = 1_000
# On CEF's scale, from 0 to 10.
_SEVERITY = {"allow": 1, "challenge": 5, "block": 9}
_CEF_TEXTS = ("suser", "msg", "cs2", "cs3", "cs4")
_CEF_ESCAPES = str.maketrans({"\\": "\\\\", "=": "\\=", "\n": "\\n", "\r": "\\r"})


def lines(records: Iterable[Row[Any]], form: str) -> Iterator[str]:
    for record in records:
        if form == "cef":
            yield cef(record)
        elif form == "jsonl":
            yield json.dumps(
                {name: getattr(record, name) for name in ("seq", "time", "kind", "actor", "hash")}
                | {"body": json.loads(record.body)}
            )
        elif record.kind == "decision" and "event" in (body := json.loads(record.body)):
            event = fields_of(outcome_of(body).event)
            offset = event.pop("offset")
            times = {name: moment(event[name], offset).isoformat() for name in ("time", "start") if name in event}
            yield json.dumps(event.pop("named", {}) | event.pop("facts", {}) | event | times)


def cef(record: Row[Any], longest: int = LONGEST_CEF_TEXT) -> str:
    """A record as a CEF line, with its texts cut to `longest` characters. If that is below the usual, it says so."""
    body = json.loads(record.body)
    event, decision = body.get("event", {}), body.get("decision")
    fields = {
        "rt": round(datetime.fromisoformat(record.time).timestamp() * 1_000),
        "externalId": record.seq,
        "suser": event.get("user") or body.get("user"),
        **_address(event.get("ip", "")),
        "act": decision,
        "cat": event.get("type"),
        "msg": " ".join(body["reasons"]) if decision else json.dumps(body),
    }
    labelled = {"cn1": ("score", body.get("score")), "cs1": ("hash", record.hash), "cs2": ("actor", record.actor)}
    labelled |= {"cs3": ("event", event.get("id")), "cs4": ("address", event.get("ip"))}
    labelled |= {"cn2": ("shortened", longest if longest < LONGEST_CEF_TEXT else None)}
    for key, (label, value) in labelled.items():
        fields |= {} if value is None else {f"{key}Label": label, key: value}
    extension = " ".join(
        f"{key}={str(value)[: longest if key in _CEF_TEXTS else None].translate(_CEF_ESCAPES)}"
        for key, value in fields.items()
        if value not in (None, "")
    )
    name = f"{event['type']} {decision}" if decision else record.kind
    return f"CEF:0|procfraud|procfraud|{VERSION}|{record.kind}|{name}|{_SEVERITY.get(decision or '', 3)}|{extension}"


def _address(text: str) -> dict[str, str]:
    """CEF has one field for each version of the protocol, and neither takes anything else."""
    try:
        address = ip_address(text.partition("%")[0])
    except ValueError:
        return {}
    return {"src": str(address)} if address.version == 4 else {"c6a2Label": "source", "c6a2": str(address)}
