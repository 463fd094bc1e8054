"""A country's weekend, its public holidays, and the weekend days that it declares working days."""

import warnings
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from holidays import HolidayBase

# The years in which holidays are looked up: a bound on work. A date outside them is most likely a stray one.
FIRST_YEAR, LAST_YEAR = 1900, 2100


@dataclass(frozen=True)
class Year:
    """A country's days off in one year. `weekends` follow the rule of that time, since some have moved theirs."""

    holidays: frozenset[date]
    weekends: frozenset[date]
    worked_weekends: frozenset[date]


def days_of(year: int) -> list[date]:
    first = date(year, 1, 1)
    return [first + timedelta(days) for days in range((date(year + 1, 1, 1) - first).days)]


@lru_cache(1_024)
def year_in(code: str, year: int) -> Year:
    # A day off in January may be worked in December, and the other way round.
    country = _country(code, (year - 1, year, year + 1))
    weekends = frozenset(filter(country.is_weekend, days_of(year)))
    return Year(frozenset(day for day in country if day.year == year), weekends, weekends & country.weekend_workdays)


@lru_cache(64)
def working_week(code: str) -> frozenset[int]:
    """The weekdays that a country works today, with Monday as 0. Raises LookupError for a code that is not known."""
    country = _country(code, ())
    return frozenset(day.weekday() for day in days_of(LAST_YEAR)[:7] if not country.is_weekend(day))


def _country(code: str, years: tuple[int, ...]) -> "HolidayBase":
    import holidays

    country, _, region = code.upper().partition("-")
    if country not in holidays.list_supported_countries():
        raise LookupError(code)
    whole = holidays.country_holidays(country)
    spellings = {name.upper(): name for name in (*whole.subdivisions_aliases, *whole.subdivisions)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Some warn of the years that they have no dates for.
        try:
            return holidays.country_holidays(country, spellings.get(region, region) or None, years, expand=False)
        except NotImplementedError:
            raise LookupError(code) from None
