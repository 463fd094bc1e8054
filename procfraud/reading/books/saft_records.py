"""A SAF-T document as a stream of flat records. No tree is built, so memory does not grow with the file."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from lxml import etree

from procfraud.reading.formats.source import Source
from procfraud.reading.formats.xml import local_name, parser, syntax_error, utf8_blocks

Fields = dict[str, str]

# The elements that are records, and the part of the document in which each is one.
_RECORDS = {
    "Header": "Header",
    "Account": "MasterFiles",
    "GeneralLedger": "MasterFiles",
    "Supplier": "MasterFiles",
    "Transaction": "GeneralLedgerEntries",
    "Invoice": "PurchaseInvoices",
}
# The names that the national schemas give to a record's lines.
_LINES = {"Line", "TransactionLine", "DebitLine", "CreditLine", "InvoiceLine"}
# The bytes that are parsed before their records are handed on. A bound on memory.
_FED_AT_ONCE = 1 << 18


@dataclass
class Record:
    """One header, account, supplier, transaction or invoice.

    A field goes by its name, and one that lies deeper by 'Parent/Name'. Of several with one name, the first counts.
    `every_account` has each of the accounts that a supplier or the firm's bank is said to have.
    """

    kind: str
    journal: Fields
    fields: Fields = field(default_factory=dict)
    lines: list[Fields] = field(default_factory=list)
    every_account: list[str] = field(default_factory=list)


def records(source: Source, encoding: str | None) -> Iterator[Record]:
    collector = _Collector(source)
    reader = parser(target=collector)
    try:
        for block in utf8_blocks(source, encoding):
            for start in range(0, len(block), _FED_AT_ONCE):
                reader.feed(block[start : start + _FED_AT_ONCE])
                yield from collector.take()
        reader.close()
    except etree.XMLSyntaxError as error:
        raise syntax_error(source.name, error) from None
    yield from collector.take()


class _Collector:
    """Takes the parser's events. The national variants wrap their lists differently, so only names are looked at."""

    def __init__(self, source: Source) -> None:
        self._name, self._limits = source.name, source.limits
        self._path: list[str] = []
        self._text = ""
        self._namespace = ""
        self._journal: Fields = {}
        self._record: Record | None = None
        self._fields: Fields = {}
        # How deep the open record lies, and the record or line whose fields are being filled.
        self._record_depth = self._fields_depth = 0
        self._done: list[Record] = []

    def take(self) -> list[Record]:
        done, self._done = self._done, []
        return done

    def start(self, tag: str, _: object) -> None:
        self._path.append(name := local_name(tag))
        self._limits.require_depth(self._name, depth := len(self._path))
        self._text = ""
        if self._record:
            if name in _LINES:
                self._open_line(self._record, depth)
        elif depth == 1:
            self._namespace = tag.rpartition("}")[0]
        elif name == "Journal":
            self._journal = {}
        elif name in _RECORDS and _RECORDS[name] in self._path:
            self._record = Record(name, self._journal, {"namespace": self._namespace})
            self._fields, self._record_depth, self._fields_depth = self._record.fields, depth, depth

    def _open_line(self, record: Record, depth: int) -> None:
        self._fields, self._fields_depth = {}, depth
        record.lines.append(self._fields)
        if len(record.lines) > self._limits.case_length:
            self._limits.require("case_length", len(record.lines), f"{self._name} has an entry of over {{}} lines")

    def data(self, text: str) -> None:
        self._text += text
        if len(self._text) > self._limits.line_length:
            self._limits.require("line_length", len(self._text), f"{self._name} has a text of over {{}} characters")

    def end(self, _: str) -> None:
        depth, name, text = len(self._path), self._path.pop(), self._text.strip()
        self._text = ""
        if self._record is None:
            if name in ("JournalID", "Description", "Type") and self._path[-1:] == ["Journal"]:
                self._journal[name] = text
        elif depth == self._record_depth:
            self._done.append(self._record)
            self._record = None
        elif depth == self._fields_depth:
            self._fields, self._fields_depth = self._record.fields, self._record_depth
        elif text:
            self._fields.setdefault(name if depth == self._fields_depth + 1 else f"{self._path[-1]}/{name}", text)
            self._limits.require_columns(self._name, len(self._fields))
            if name == ("AccountID" if self._record.kind == "Supplier" else "GeneralLedgerAccountID"):
                self._record.every_account.append(text)

    def close(self) -> None: ...
