"""What a user asks of an audit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from procfraud.erp.extraction import Extract
from procfraud.reading.formats.opening import Data
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table
from procfraud.sop.names import tidy_names
from procfraud.sop.procedure import Sop
from procfraud.storage.files import PathLike


@dataclass(frozen=True)
class Request:
    """A log, and all that the user said about how to read it."""

    log: Data
    options: ReadOptions = field(default_factory=ReadOptions)
    cases: Data | None = None
    rename: Mapping[str, str] = field(default_factory=dict)
    open_cases: str = "auto"
    miner: str = "inductive"
    # An empty text says that there is none.
    payment: str | None = None
    ties: str | None = None
    vendors: Data | None = None
    employees: Data | None = None
    recipe: PathLike | None = None
    # What was built from `log`, if that is no log yet.
    extract: Extract | None = None

    @property
    def inputs(self) -> tuple[Data | None, ...]:
        return self.log, self.cases, self.vendors, self.employees

    @property
    def to_read(self) -> tuple[Data | Table, ReadOptions]:
        """The log, and how to read it."""
        return (self.extract.table, self.extract.reading(self.options)) if self.extract else (self.log, self.options)

    @property
    def listed_vendors(self) -> Data | Table | None:
        """The user's, or else those that came with the tables."""
        return self.extract.listed_vendors if self.extract and self.vendors is None else self.vendors

    def under(self, sop: Sop | None) -> "Request":
        """With what the SOP says about its logs."""
        return replace(self, options=sop.reading(self.options)) if sop else self

    def renames(self, sop: Sop | None) -> dict[str, str]:
        """The SOP's, and over those the user's own."""
        return tidy_names({**(sop.rules.rename if sop else {}), **self.rename})

    def in_one_part(self) -> "Request":
        """For training and backtests, which go over the same cases many times."""
        return replace(self, options=replace(self.options, limits=replace(self.options.limits, partition=2**50)))
