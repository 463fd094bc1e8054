"""A log that is built from other tables: by a recipe, or from an object-centric log."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from procfraud.erp.reconciliation import Reconciliation
from procfraud.errors import InputError
from procfraud.reading.formats.members import members_of, titles_in, words_of
from procfraud.reading.formats.ocel_signs import ocel_source
from procfraud.reading.formats.opening import Data
from procfraud.reading.formats.standard_names import CASE, OF_CASE
from procfraud.reading.options import ReadOptions
from procfraud.reading.table import Table
from procfraud.storage.files import PathLike
from procfraud.wording import joined

if TYPE_CHECKING:
    from procfraud.erp.lists import Lists

# SAP's purchasing tables. Two of these among the names of files or sheets choose the SAP recipe. They are listed here,
# since the recipe takes too long to load for every look.
_OF_SAP = re.compile(r"(ekko|ekpo|ekbe|eban|mkpf|mseg|matdoc|rbkp|rseg|cdhdr|cdpos)\d*")


@dataclass(frozen=True)
class Extract:
    """A log that was built, in a `table` with a row for each step of each case.

    Of a recipe's `steps`, the `rowless` have no rows to come from, and the `tableless` not even tables. The `nameless`
    and the `timeless` do occur, but never with a person, or a time. `files` are the recipe's own, and `sop` and
    `patterns` those that it brings.
    """

    table: Table
    steps: frozenset[str] = frozenset()
    rowless: frozenset[str] = frozenset()
    tableless: frozenset[str] = frozenset()
    nameless: frozenset[str] = frozenset()
    timeless: frozenset[str] = frozenset()
    files: tuple[Path, ...] = ()
    sop: Path | None = None
    patterns: Path | None = None
    payment_otherwise: str | None = None
    vendors: Table | None = None
    reconciliation: Reconciliation | None = None

    def reading(self, options: ReadOptions) -> ReadOptions:
        """The options for reading `table`. How a recipe's tables were written has no bearing on that."""
        options = replace(options, columns={**options.columns, "case": CASE})
        return replace(options, decimal=None, date_format=None) if self.steps else options

    @property
    def listed_vendors(self) -> Table | None:
        """Its list of vendors, unless that has none of the log's."""
        if self.vendors is None or (column := OF_CASE + "vendor") not in self.table.columns:
            return None
        return self.vendors if self.table.text(column).among(self.vendors.text("vendor").names).any() else None


def extracted(data: Data, recipe: PathLike | None, options: ReadOptions) -> Extract | None:
    """The log that linked tables or an object-centric log give. None if the data is a log already."""
    if not isinstance(data, str | os.PathLike):
        if recipe is not None:
            raise InputError("A recipe is for a folder, zip or workbook of tables. Give its path, and no DataFrame.")
        return None
    if recipe is None and not (options.sheet or options.steps or options.ledger) and _is_sap(Path(data), options):
        recipe = "sap"
    if recipe is not None:
        return _by_recipe(Path(data), recipe, options)
    return _of_objects(Path(data), options) if ocel_source(Path(data), options) else None


def _of_objects(path: Path, options: ReadOptions) -> Extract | None:
    from procfraud.erp.objects import flattened
    from procfraud.reading.formats.ocel import read_ocel

    if (found := read_ocel(path, options)) is None:
        return None
    return Extract(flattened(found, options.columns.get("case") or options.stored_columns.get("case"), options))


def _is_sap(path: Path, options: ReadOptions) -> bool:
    words = (word for title in titles_in(path, options) for word in words_of(title))
    return len({found[1] for word in words if (found := _OF_SAP.fullmatch(word))}) > 1


def _by_recipe(path: Path, named: PathLike, options: ReadOptions) -> Extract:
    from procfraud.erp.flat import flat_table
    from procfraud.erp.lists import Lists
    from procfraud.erp.recipe import load_recipe, recipe_file
    from procfraud.erp.steps import Builder
    from procfraud.erp.tables import no_tables, read_tables

    flags = {"--sheet": options.sheet, "--steps": options.steps, "--ledger": options.ledger}
    flags |= {f"--{role}": role in options.columns for role in ("case", "activity", "time", "start")}
    if given := [flag for flag, value in flags.items() if value]:
        raise InputError(f"{path} is read by a recipe, which says what its cases and steps are. Leave out {given[0]}.")
    document, file = load_recipe(named), recipe_file(named)
    recipe = document.content
    if file != recipe_file("sap"):  # A mistake in it should not wait until all the tables are read.
        Builder(recipe, Lists(document, no_tables(recipe))).build()
    tables = read_tables(str(path), members_of(path, options), recipe, options)
    lists = Lists(document, tables)
    built, vendors = Builder(recipe, lists).build(), _vendors(lists, recipe.vendors)
    if not len(built.steps):
        why = joined(f"{count:,} ({reason})" for reason, count in lists.account.unused.items()) or "none"
        raise InputError(f"{path} gives no {recipe.case.called} with a step. Rows set aside: {why}. Export it again.")
    sizes = joined((f"{name} ({len(tables.rows[name]):,})" for name in tables.given), most=40)
    notes = [f"Built by the recipe '{recipe.name}', from the rows of {sizes}.", *lists.account.notes, *tables.notes]
    return Extract(
        flat_table(str(path), built, lists.account, notes),
        steps := frozenset(step.step for step in recipe.steps),
        rowless := steps - {step.step for step in recipe.steps if len(lists[step.source])},
        rowless - {step.step for step in recipe.steps if step.source in lists.fed},
        built.never_with("person"),
        built.never_with("time"),
        (file,),
        file.parent / recipe.sop if recipe.sop else None,
        file.parent / recipe.patterns if recipe.patterns else None,
        recipe.payment_otherwise,
        vendors,
        _reconciliation(lists, recipe.reconcile.source if recipe.reconcile else None),
    )


def _reconciliation(lists: "Lists", name: str | None) -> Reconciliation | None:
    with lists.at("reconcile"):
        return lists.tracing.against(lists[name]) if name else None


def _vendors(lists: "Lists", name: str | None) -> Table | None:
    """The recipe's list of vendors, as a table that `--vendors` would take."""
    from procfraud.reading.formats.records import from_frame

    if name is None:
        return None
    with lists.at("vendors"):
        rows = lists[name]
        texts = ("vendor", *(own for own in ("name", "bank_account", "address", "city") if own in rows.columns))
        frame = pd.DataFrame({own: rows.text(own).to_series() for own in texts})
        created = rows.numbers("created") if "created" in rows.columns else np.full(len(rows), np.nan)
    lists.account.use(rows)
    frame = frame.assign(created=created.astype("datetime64[s]"))
    return from_frame(frame, f"the recipe's list '{name}'") if len(frame) else None
