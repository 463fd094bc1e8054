"""A record of the trail without one person."""

import json
import re
from typing import Any

from procfraud.errors import InputError
from procfraud.service.fields import tidied

_WHEREABOUTS = ("account", "ip", "country", "device")
# A party's other facts begin so.
_OF_PARTY = {"buyer": ("buyer",), "seller": ("seller", "bank_account")}
# A shorter name is erased from a note only where it is quoted. Our choice: it could as well be an ordinary word.
_SHORTEST_IN_A_NOTE = 3


class Person:
    """Someone to erase. Their own events go.

    A step stays, under a stand-in's name, since its case and the duplicate check need it.
    """

    def __init__(self, name: str, stand_in: str) -> None:
        if not (name := tidied(name)):
            raise InputError("Give the name of the person, as the events have it.")
        self._name, self._stand_in = name.casefold(), stand_in
        self._quoted = re.compile(f"(?<='){re.escape(name)}(?=')", re.IGNORECASE)
        in_a_note = rf"(?<![\w@.-]){re.escape(name)}(?![\w@-]|\.\w)"
        self._mentioned = re.compile(in_a_note, re.IGNORECASE) if len(name) >= _SHORTEST_IN_A_NOTE else self._quoted

    def _is(self, value: object) -> bool:
        return isinstance(value, str) and value.casefold() == self._name

    def left_out_of(self, note: str) -> str:
        return self._mentioned.sub(self._stand_in, note)

    def removed_from(self, text: str) -> dict[str, Any] | None:
        """The new body, or None if the record does not name them."""
        body = json.loads(text)
        event = body.get("event")
        if self._is(body.get("user")) or (event and self._is(event.get("user")) and not event.get("case")):
            return {}
        new = self._in_words(body)
        if event:
            new["event"] = self._in_event(event)
        if new == body:
            return None
        if event and new["event"] != event:
            # These may spell out an address or a bank account, or let a guess at the name be confirmed.
            new = {name: value for name, value in new.items() if name not in ("shadow", "fingerprint")}
            new["reasons"] = ["The reasons were erased."] if body["reasons"] else []
        return new

    def _in_words(self, body: dict[str, Any]) -> dict[str, Any]:
        new = body | {name: self.left_out_of(body[name]) for name in ("note", "reason") if name in body}
        if "reasons" in body:
            new["reasons"] = [self._quoted.sub(self._stand_in, each) for each in body["reasons"]]
        return new | ({"shadow": self._in_words(body["shadow"])} if "shadow" in body else {})

    def _in_event(self, event: dict[str, Any]) -> dict[str, Any]:
        new, facts = dict(event), event.get("facts", {})
        if any(self._is(event.get(role)) for role in ("user", "resource")):
            new = {name: value for name, value in event.items() if name not in _WHEREABOUTS}
        new |= {role: self._stand_in for role in ("user", "resource", "account") if self._is(new.get(role))}
        gone: set[object] = set()
        for party, own in _OF_PARTY.items():
            if any(self._is(facts.get(role)) for role in (party, f"{party}_id", f"{party}_name")):
                gone |= {value for role, value in facts.items() if role.startswith(own)}
                facts = {role: value for role, value in facts.items() if not role.startswith(own)}
                new["facts"] = facts = facts | {party: self._stand_in}
        if named := event.get("named"):
            new["named"] = {key: self._stand_in if self._is(own) or own in gone else own for key, own in named.items()}
        return new
