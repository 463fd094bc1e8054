"""What every request can reach."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from procfraud.service.decider import Decider
from procfraud.service.metrics import Metrics
from procfraud.service.settings import Settings
from procfraud.service.store.case_lists import CaseLists
from procfraud.service.store.database import Database


@dataclass(frozen=True)
class SiteContext:
    """`files` is the folder for uploaded logs and their results."""

    settings: Settings
    database: Database
    decider: Decider
    files: Path
    metrics: Metrics
    case_lists: CaseLists = field(default_factory=CaseLists)

    @property
    def profile(self) -> Path:
        return Path(self.settings.profile) if self.settings.profile else self.files / "profile"


async def _context(request: Request) -> SiteContext:
    return request.app.state.context


Site = Annotated[SiteContext, Depends(_context)]
