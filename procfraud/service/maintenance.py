"""What a server does beside answering. It runs in the first process only, however many workers there are."""

import logging
from collections.abc import Callable
from functools import partial
from threading import Thread
from time import sleep

from sqlalchemy.exc import SQLAlchemyError

from procfraud.policy.history import NEVER
from procfraud.service import siem_push
from procfraud.service.context import SiteContext
from procfraud.service.siem_webhook import RetryLater
from procfraud.service.store import erasure
from procfraud.service.store.database import Database, cause_of

_log = logging.getLogger("procfraud")
# In seconds: the two pauses between rounds of a chore, and the longest after a failure.
_OFTEN, _HOURLY, _LONGEST_RETRY = 1, 3_600, 15


def begin(site: SiteContext, siem: siem_push.Receiver | None) -> None:
    _repeat("Looking for a changed policy or profile", _OFTEN, site.decider.rules.current)
    if siem and site.settings.siem:
        _repeat("Pushing to the SIEM", _OFTEN, partial(siem_push.push, site.database, site.settings.siem, siem))
    if site.settings.keep:
        # Its queries may take longer than a decision's are allowed to.
        _repeat("Erasing old events", _HOURLY, partial(_expire, Database(site.settings.db), site))


def _expire(database: Database, site: SiteContext) -> None:
    """Erases the events that are older than --keep, but none that the SIEM has yet to get."""
    with database.reading() as connection:
        up_to = siem_push.pushed(connection, site.settings.siem) if site.settings.siem else NEVER
    if erased := erasure.erase_older(database, site.settings.keep or "", "server", up_to=up_to):
        _log.info("Old events were erased.", extra={"fields": {"records": erased}})


def _repeat(doing: str, pause: float, chore: Callable[[], object]) -> None:
    Thread(target=_keep_doing, args=[doing, pause, chore], name=doing, daemon=True).start()


def _keep_doing(doing: str, pause: float, chore: Callable[[], object]) -> None:
    """Repeats a chore for ever. Failures are logged once for each cause, since the first may hide a lasting one."""
    failures, causes = 0, set[str]()
    while True:
        try:
            chore()
        except Exception as error:
            if (cause := _cause(error)) not in causes:
                _say_why(doing, error)
            failures, causes = failures + 1, causes | {cause}
            wait = max(min(failures, _LONGEST_RETRY), error.seconds if isinstance(error, RetryLater) else 0)
        else:
            if failures:
                _log.warning("%s works again.", doing)
            failures, causes, wait = 0, set(), pause
        sleep(wait)


def _cause(error: Exception) -> str:
    return cause_of(error) if isinstance(error, SQLAlchemyError) else str(error)


def _say_why(doing: str, error: Exception) -> None:
    if isinstance(error, OSError | SQLAlchemyError):
        _log.warning("%s failed, and will be tried again: %s", doing, _cause(error))
    else:
        _log.error("%s failed, and will be tried again.", doing, exc_info=error)
