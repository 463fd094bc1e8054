"""The working calendar, so that nights, weekends and holidays do not make a step late."""

import re
from datetime import date
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import BeforeValidator, Field, field_validator

from procfraud.numeric.arrays import Floats
from procfraud.reading.values.dates import DAY
from procfraud.sop import spans
from procfraud.storage.documents import Entry
from procfraud.wording import quoted, span

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_HOURS = re.compile(r"(\d\d?)[:.]([0-5]\d)\s*(?:-|–|to)\s*(\d\d?)[:.]([0-5]\d)")


class Calendar(Entry):
    days: tuple[Annotated[Weekday, BeforeValidator(lambda day: str(day).lower()[:3])], ...] = Field(
        default=get_args(Weekday)[:5], min_length=1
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
            _public_holidays(country, [])
        except NotImplementedError:
            raise ValueError(f"no holidays are known for {quoted(country)}. Give a code like ID or DE-BY.") from None
        return country

    def span(self, text: str) -> float:
        opens, closes = _opening(self.hours)
        return spans.seconds(text, closes - opens, len(set(self.days)))

    def clock(self, local: Floats) -> Floats:
        """The working seconds from 1970 to each local time."""
        opens, closes = _opening(self.hours)
        day, time_of_day = np.divmod(np.nan_to_num(local), DAY)
        days = day.astype("datetime64[D]")
        closed = list(self.holidays)
        if self.country and not np.isnan(local).all():
            years = days[~np.isnan(local)].astype("datetime64[Y]").astype(int) + 1970
            closed += _public_holidays(self.country, list(range(years.min(), min(years.max(), 2100) + 1)))
        working = np.busdaycalendar([each in self.days for each in get_args(Weekday)], closed)
        today = np.clip(time_of_day - opens, 0, closes - opens) * np.is_busday(days, busdaycal=working)
        return (
            np.where(np.isnan(local), np.nan, np.busday_count("1970-01-01", days, busdaycal=working)) * (closes - opens)
            + today
        )


def _opening(hours: str) -> tuple[int, int]:
    match = _HOURS.fullmatch(hours)
    a, b, c, d = map(int, match.groups()) if match else (0, 0, 0, 0)
    return a * 3_600 + b * 60, c * 3_600 + d * 60


def _public_holidays(code: str, years: list[int]) -> list[date]:
    import holidays

    country, _, region = code.upper().partition("-")
    if country not in holidays.list_supported_countries():
        raise NotImplementedError
    return list(holidays.country_holidays(country, subdiv=region or None, years=years))


def working_span(seconds: float, calendar: Calendar | None) -> str:
    if calendar is None:
        return span(seconds)
    day = calendar.span("1 day")
    return span(seconds / day * DAY if seconds >= day else seconds).replace(" ", " working ")
