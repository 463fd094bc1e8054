"""The working calendar, so that nights, weekends and holidays do not make a step late."""

import re
from datetime import date
from functools import lru_cache
from typing import Annotated, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, field_validator

from procfraud.numeric.arrays import Floats
from procfraud.process import countries, spans
from procfraud.reading.values.days import DAY
from procfraud.storage.documents import Entry
from procfraud.wording import quoted, span

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_HOURS = re.compile(r"(\d\d?)[:.]([0-5]\d)\s*(?:-|–|to)\s*(\d\d?)[:.]([0-5]\d)")
_EPOCH, _EPOCH_YEAR = np.datetime64("1970-01-01"), 1970


class Calendar(Entry):
    """When people work. With no `days`, they are the country's, or else Monday to Friday."""

    days: tuple[Annotated[Weekday, BeforeValidator(lambda day: str(day).lower()[:3])], ...] | None = Field(
        default=None, min_length=1
    )
    hours: str = "00:00-24:00"
    holidays: tuple[date, ...] = ()
    country: str | None = None

    @field_validator("hours")
    @classmethod
    def _hours_are_a_range(cls, hours: str) -> str:
        opens, closes = _opening(hours)
        if not opens < closes <= DAY:
            raise ValueError(f"{quoted(hours)} is not a range within one day. Write it like 09:00-17:00.")
        return hours

    @field_validator("country")
    @classmethod
    def _country_is_known(cls, country: str) -> str:
        try:
            countries.working_week(country)
        except LookupError:
            raise ValueError(f"no holidays are known for {quoted(country)}. Give a code like ID or DE-BY.") from None
        return country

    @property
    def week(self) -> frozenset[int]:
        """The days that are worked in an ordinary week, with Monday as 0."""
        if self.days:
            return frozenset(map(get_args(Weekday).index, self.days))
        return countries.working_week(self.country) if self.country else frozenset(range(5))

    def span(self, text: str) -> float:
        opens, closes = _opening(self.hours)
        return spans.seconds(text, closes - opens, len(self.week))

    def clock(self, local: Floats) -> Floats:
        """The working seconds from 1970 to each local time."""
        opens, closes = _opening(self.hours)
        day, time_of_day = np.divmod(np.nan_to_num(local), DAY)
        days = day.astype("datetime64[D]")
        # Every year since 1970 counts, so that times which are clocked apart can be compared.
        years = np.append(days, _EPOCH).astype("datetime64[Y]").astype(int) + _EPOCH_YEAR
        first, last = max(int(years.min()), countries.FIRST_YEAR), min(int(years.max()), countries.LAST_YEAR)
        usual, extra = _working_days(self, range(first, last + 1))
        before = np.busday_count(_EPOCH, days, busdaycal=usual) + extra.searchsorted(days) - extra.searchsorted(_EPOCH)
        is_worked = np.is_busday(days, busdaycal=usual) | (extra.searchsorted(days, "right") > extra.searchsorted(days))
        today = np.clip(time_of_day - opens, 0, closes - opens) * is_worked
        return np.where(np.isnan(local), np.nan, before * (closes - opens) + today)


@lru_cache(64)
def _working_days(calendar: Calendar, years: range) -> tuple[np.busdaycalendar, NDArray[np.datetime64]]:
    """The ordinary week less the days that are closed, and the days that are worked besides."""
    week, code = calendar.week, calendar.country
    closed, extra = set(calendar.holidays), set[date]()
    for number in years if code else ():
        year = countries.year_in(code, number)
        closed |= year.holidays - year.worked_weekends
        if calendar.days is None:
            closed |= year.weekends - year.worked_weekends
            extra |= {day for day in countries.days_of(number) if day not in year.weekends}
        # Those who keep a week of their own do not follow the country's changes to its week.
        if week == countries.working_week(code):
            extra |= year.worked_weekends
    worked = sorted(day for day in extra - closed if day.weekday() not in week)
    usual = np.busdaycalendar([day in week for day in range(7)], [day for day in closed if day.weekday() in week])
    return usual, np.array(worked, dtype="datetime64[D]")


def _opening(hours: str) -> tuple[int, int]:
    """When the working day begins and ends, in seconds since midnight."""
    match = _HOURS.fullmatch(hours)
    a, b, c, d = map(int, match.groups()) if match else (0, 0, 0, 0)
    return a * 3_600 + b * 60, c * 3_600 + d * 60


def working_span(seconds: float, calendar: Calendar | None) -> str:
    """A span of working time in words, such as '3 working days'."""
    if calendar is None:
        return span(seconds)
    day = calendar.span("1 day")
    return span(seconds / day * DAY if seconds >= day else seconds).replace(" ", " working ")
