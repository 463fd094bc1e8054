"""An XES document cut into runs of whole traces, which can be parsed independently."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from procfraud.errors import InputError
from procfraud.reading.formats.source import Source
from procfraud.reading.formats.tags import TAG, MalformedError, scan
from procfraud.reading.formats.xml import local_name, utf8_blocks

_ASIDE = re.compile(rb"<(?:!--|!\[CDATA\[|\?)")
_ASIDE_END = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_ROOT = re.compile(rb"\s*(?:<!DOCTYPE[^\[>]*(?:\[[^\]]*\])?\s*>\s*)?(?=<([^\s/>!]+))(" + TAG.encode() + rb")")
_WHOLE_TAG = re.compile(TAG.encode() + rb"\s*")
_TRACE_START = re.compile(rb"<(?:[\w.-]+:)?trace[\s>]")
_TRACE_END = re.compile(rb"</(?:[\w.-]+:)?trace\s*>")
_LOG_END = re.compile(rb"</(?:[\w.-]+:)?log\s*>\s*\Z")
_OTHER_ROOTS = {"pnml": "a Petri net", "definitions": "a BPMN model", "ptml": "a process tree"}


class _Stretch(NamedTuple):
    """Of a text that is too long to be copied for nothing."""

    text: bytes
    start: int
    stop: int


def runs_of_traces(source: Source, encoding: str | None) -> Iterator[bytes]:
    """What stands between <log> and </log>, in pieces that end where a trace ends."""
    stretches = _without_asides(source, utf8_blocks(source, encoding))
    first = next(stretches)
    root = _ROOT.match(*first)
    if root is None:
        raise MalformedError
    _require_log(source.name, local_name(root[1].decode()))
    if root[2].endswith(b"/>"):
        return
    scan(root[2][:-1] + b"/>")
    events, in_trace = 0, False
    held: list[bytes] = []
    for text, start, stop in chain([first._replace(start=root.end())], stretches):
        if cut := _after_last_trace(text, start, stop):
            yield b"".join([*held, memoryview(text)[start:cut]])
            held, events = [], 0
        held.append(text[cut or start : stop])
        in_trace = (in_trace and not cut) or bool(_TRACE_START.search(held[-1]))
        events += held[-1].count(b"event>") // 2 if in_trace else 0
        source.limits.require("case_length", events, f"{source.name} has a trace of more than {{}} events")
        if len(held) > 1:
            source.limits.require_depth(source.name, _unclosed(held[-1]))
    rest = b"".join(held)
    end = _LOG_END.search(rest)
    if end is None:
        raise MalformedError
    yield rest[: end.start()]


def _require_log(name: str, root: str) -> None:
    if root in _OTHER_ROOTS:
        raise InputError(f"{name} is {_OTHER_ROOTS[root]}, not an event log. Pass it with --sop, after the log.")
    if root != "log":
        raise InputError(f"{name} is not XES: its root element is <{root[:40]}>, not <log>. Export it as XES or CSV.")


def _unclosed(xml: bytes) -> int:
    """How much deeper the text ends than it begins, at the least."""
    return xml.count(b"<") - 2 * xml.count(b"</") - xml.count(b"/>") - 1


def _after_last_trace(text: bytes, start: int, stop: int) -> int:
    at = stop
    while (at := text.rfind(b"trace", start, at)) >= 0:
        if end := _TRACE_END.match(text, max(text.rfind(b"<", start, at), start), stop):
            return end.end()
    return 0


def _without_asides(source: Source, blocks: Iterator[bytes]) -> Iterator[_Stretch]:
    """Stretches that end between tags, with comments, CDATA sections and processing instructions taken out."""
    rest = b""
    for block in blocks:
        # Looking for one rare byte is far quicker than looking for a pattern.
        may_have_asides = any(mark in text for text in (rest, block) for mark in (b"!", b"?"))
        if rest and not may_have_asides and (seam := block.find(b"<")) >= 0:
            yield _Stretch(rest := rest + block[:seam], 0, len(rest))
            text, at = block, seam
        else:
            text, at = rest + block, 0
        end, kept = max(text.rfind(b"<"), 0), []
        while may_have_asides and (aside := _ASIDE.search(text, at)):
            close = text.find(_ASIDE_END[aside[0]], aside.end())
            if close < 0:
                end = aside.start()
                break
            kept.append(text[at : aside.start()])
            at = close + len(_ASIDE_END[aside[0]])
        end = max(end, at)
        rest = text[end:]
        source.limits.require("line_length", len(rest), f"{source.name} has a tag or text longer than {{}} bytes")
        if _WHOLE_TAG.fullmatch(rest) and not _ASIDE.match(rest):
            rest, end = b"", len(text)
        if kept:
            text = b"".join([*kept, memoryview(text)[at:end]])
            at, end = 0, len(text)
        yield _Stretch(text, at, end)
    yield _Stretch(rest, 0, len(rest))
