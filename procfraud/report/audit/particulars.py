"""Who and when: what tells a case apart, besides its verdict."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from procfraud.facts.case_facts import Facts
from procfraud.facts.vendors import vendors_of
from procfraud.fraud.audit.passes import Audit
from procfraud.fraud.evidence.gathering import Evidence
from procfraud.fraud.verdicts.judgement import Judgement
from procfraud.numeric.arrays import Ints, Mask, combine, first_of_each, largest, spans
from procfraud.reading.event_log import EventLog
from procfraud.reading.table import Coded

PARTIES = ("vendor", "vendor_name", "buyer", "people")
_BETWEEN = "; "


def parties_of(evidence: Evidence) -> dict[str, Coded]:
    """Each case's vendor and buyer. A vendor has a name only if it is known by a number too."""
    buyer = evidence.log.texts.get("buyer", Coded.blank(len(evidence.log)))
    return {"vendor": vendors_of(evidence.log), "vendor_name": evidence.vendor_names, "buyer": buyer}


def particulars(audit: Audit, cases: Ints) -> pd.DataFrame:
    """A row for each of the cases, in their order, with no column that is blank in all. Times are local."""
    found = pd.concat(audit.each_part("Listing the parties", _of_part, np.sort(cases)))
    return found.loc[cases].reset_index(drop=True).dropna(axis="columns", how="all")


def own_cases(log: EventLog, first: int, cases: Ints) -> Ints:
    """Those of the `cases` that are in one part, by the part's own numbers. They come sorted, by the whole log's."""
    return cases[slice(*np.searchsorted(cases, (first, first + len(log))))] - first


def originals(judgement: Judgement) -> Mask:
    """The cases that are flagged only for having been copied."""
    findings = judgement.evidence.findings
    return findings.any_in_case(findings.about(lambda topic: topic.kind == "original")) & ~(judgement.concerned > 0)


def voided(judgement: Judgement) -> Mask:
    """The cases whose status says that no money left."""
    return Facts(judgement.evidence.log, judgement.evidence.conventions).has_void_status


def _of_part(judgement: Judgement, first: int, cases: Ints) -> pd.DataFrame:
    log = judgement.evidence.log
    own = own_cases(log, first, cases)
    steps, case = spans(log.bounds[own], log.lengths[own]), np.repeat(np.arange(len(own)), log.lengths[own])
    of_steps = {"people": log.people}
    of_steps |= {role: log.step_text(role) for role in ("invoice", "bank_account")}
    columns = {name: each.take(own).to_series() for name, each in parties_of(judgement.evidence).items()}
    columns |= {name: _distinct(each.take(steps), case, len(own)) for name, each in of_steps.items()}
    for name, sign in (("began", -1), ("ended", 1)):
        seconds = sign * largest(sign * log.local_time[steps], case, len(own))
        columns[name] = pd.Series(seconds.astype("datetime64[s]"))
    columns["original"] = pd.Series(np.where(originals(judgement)[own], "yes", ""), dtype="str").replace("", None)
    return pd.DataFrame(columns).set_axis(first + own)


def _distinct(values: Coded, case: Ints, cases: int) -> pd.Series:
    """Each case's values in one text."""
    rows = np.flatnonzero(values.present)
    rows = rows[first_of_each(combine(case[rows], values.codes[rows]))]
    bounds = np.searchsorted(case[rows], np.arange(cases + 1))
    texts = pc.binary_join(pa.LargeListArray.from_arrays(bounds, values.distinct.take(values.codes[rows])), _BETWEEN)
    return pd.Series(pd.array(texts, "str")).replace("", None)
