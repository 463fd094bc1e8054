"""Finding the column for each role, and the role of a column, by their names."""

import re
from collections.abc import Collection, Iterable, Mapping

from procfraud.errors import InputError
from procfraud.reading.formats.header import folded
from procfraud.reading.hints import header_weight, speaks_of
from procfraud.reading.options import ReadOptions
from procfraud.reading.roles.catalogue import CASE_ROLES, LABEL_ROLES, LOG_ROLES, PAYMENT_ROLES, Roles, roles_of
from procfraud.wording import did_you_mean, listed, quoted

# A control that names a column "budget" means that column, which may well hold the budgets' names.
_NAMEABLE: Roles = {name: role for name, role in LOG_ROLES.items() if name != "budget"}
_ROLE_NAMES = {folded(role): role for role in _NAMEABLE}
# The roles that have a flag of their own. The others are named with --column.
_OWN_OPTION = ("case", "activity", "time", "start", "resource")
# A category has so many rows for each of its values on average, and no more values than this. Our choice: with fewer
# rows, a value says little of what is usual for it. The second is a bound on work.
_ROWS_PER_VALUE, MOST_VALUES = 20, 2_000
# A value that measures and does not name: a fraction, a date or a clock.
_MEASUREMENT = r"^-?\d*[.,]\d*[1-9]\d*$|^\d{4}-\d\d-\d\d|^\d\d?[-/.]\d\d?[-/.]\d{2,4}|^\d\d?:\d\d"
# The share of a category's values that may look like that. Our choice: a few codes, such as 4.1, do.
_MOST_MEASUREMENTS = 0.2
# The points that a header needs to be guessed as the amount: they make up for `always` in `hints.toml`.
_SPEAKS_OF_MONEY = 2
# Parts of the headers under which data sets keep their answers, in English and Indonesian.
_VERDICT_WORDS = re.compile(r"fraud|anomal|label|verdict|suspect|outlier|groundtruth|penipuan|curang|inject|deviant")


def every_name(roles: Roles, given: Iterable[str] = ()) -> set[str]:
    return {name for role in roles.values() for name in role.names} | {folded(name) for name in given if name}


def is_label(column: str) -> bool:
    """Whether a column may give the answer away, and so must never count as evidence."""
    name = folded(column).removeprefix("case")
    return bool(_VERDICT_WORDS.search(name)) or name in {*LABEL_ROLES["fraud"].names, "kind", "target", "y"}


def is_category(values: Collection[str], rows: int) -> bool:
    """Whether a column's values come back often enough to compare. Identifiers, free text and measurements do not."""
    if not 1 < len(values) <= min(rows / _ROWS_PER_VALUE, MOST_VALUES):
        return False
    return sum(bool(re.search(_MEASUREMENT, value)) for value in values) <= _MOST_MEASUREMENTS * len(values)


def likely_amounts(columns: Iterable[str]) -> list[str]:
    """The columns whose names speak of money, though they are none of the usual ones; the likeliest first.

    >>> likely_amounts(["Unit price", "Cumulative net worth (EUR)", "Value date", "Tax amount", "Bruttobetrag"])
    ['Cumulative net worth (EUR)', 'Bruttobetrag']
    """
    merits = {column: header_weight(_bare(column), "amount") for column in columns if not is_label(column)}
    strong = (column for column in merits if merits[column] >= _SPEAKS_OF_MONEY)
    likely = (column for column in strong if speaks_of(column, "money", "worth", "currency"))
    return sorted(likely, key=lambda column: -merits[column])


def place_among(column: str, names: tuple[str, ...]) -> int | None:
    """Where a column stands among a role's usual names, if it has one of them."""
    return next((names.index(own) for own in (folded(column), folded(_bare(column))) if own in names), None)


def names_instances(column: str) -> bool:
    """Whether a header is one that only the case column of a process has, such as 'Case ID'."""
    return folded(column) in roles_of("shared")["instance"].names


def order_column(attributes: Iterable[str]) -> str | None:
    """The attribute that names a case's purchase order, if there is one."""
    by_name = {folded(_bare(column)): column for column in sorted(attributes)}
    return next((by_name[name] for name in roles_of("attributes")["order"].names if name in by_name), None)


def is_running_total(column: str) -> bool:
    return bool(re.search(r"[ck]umul|runningtotal", folded(column)))


def option_for(role: str) -> str:
    return f"--{role} NAME" if role in _OWN_OPTION else f"--column {role}=NAME"


def require_known(given: Iterable[str], roles: Roles) -> None:
    for role in given:
        if role not in roles:
            raise InputError(f"There is no column role {quoted(role)}. The roles are {listed(roles, most=99)}.")


def find_column(columns: Iterable[str], name: str) -> str | None:
    """The column that a user means by a name."""
    return next((column for column in columns if column == name), None) or next(
        (column for column in columns if folded(name) in (folded(column), folded(_bare(column)))), None
    )


def column_named(name: str, columns: Collection[str], of_role: Mapping[str, str]) -> str | None:
    """The column that a control means: the one of exactly that name, else that role's, else the one nearly so named."""
    if name in columns:
        return name
    if (role := role_named(name)) in of_role:
        return of_role[role]
    near = [column for column in columns if folded(_bare(column)) == folded(_bare(name))]
    near = [column for column in near if folded(column) == folded(name)] or near
    if len(near) > 1:
        raise InputError(f"A control names {quoted(name)}, which could be {listed(near, 'or')}. Write the exact name.")
    return near[0] if near else None


def likely_role(name: str, stored: Mapping[str, str]) -> str:
    """The role that a column of this name would get, with those of an SOP file; or an empty text."""
    given = {role: column for role, column in stored.items() if find_column([name], column)}
    return role_named(name) or next(iter(assign([name], _NAMEABLE, given)), "")


def role_named(name: str) -> str:
    """The role that goes by a name, or an empty text."""
    return _ROLE_NAMES.get(folded(name), "")


def chosen(columns: Iterable[str], options: ReadOptions) -> dict[str, str]:
    """The columns that the user named, now or in the SOP file; and those that were found by their values."""
    columns = list(columns)
    pairs = (*options.found.items(), *options.stored_columns.items())
    return {**{role: name for role, name in pairs if not name or find_column(columns, name)}, **options.columns}


def assign(columns: Iterable[str], roles: Roles, given: Mapping[str, str]) -> dict[str, str]:
    """A column for each role that has one. A role given as '' is left without."""
    columns = list(columns)
    named = {role: find_column(columns, name) for role, name in given.items() if name and role in roles}
    found = {role: column for role, column in named.items() if column}
    plain, of_case = ({column: folded(spell(column)) for column in columns} for spell in (str, _bare))
    for role, (names, _) in roles.items():
        if role not in given:
            free = [column for column in reversed(columns) if column not in found.values()]
            spelled = of_case if role in CASE_ROLES or role in PAYMENT_ROLES else plain
            by_name = {spelled[column]: column for column in free}
            if match := next((by_name[name] for name in names if name in by_name), None):
                found[role] = match
    return {role: found[role] for role in roles if role in found}


def _bare(column: str) -> str:
    """A header without a prefix such as 'case:'."""
    return re.sub(r"^(?:case:|\(case\)|case[ _])\s*", "", column, flags=re.IGNORECASE)


def missing(source: str, role: str, columns: Iterable[str], given: Mapping[str, str]) -> InputError:
    columns = list(columns)
    has = f"Its columns are {listed(columns, most=40)}." if columns else "It has no columns."
    if given.get(role):
        return InputError(f"{source} has no column {quoted(given[role])}.{did_you_mean(given[role], columns)} {has}")
    return InputError(f"{source} has no {role} column. {has} Name the right one with {option_for(role)}.")
