import numpy as np
import pytest
from scipy.stats import betabinom

import procfraud
from procfraud.parties.peers import OF_PEOPLE, Counts, Norm, spread_of, surprise, tempered
from tests.builders import ledger_of
from tests.parties.books import honest_ledger, honest_log


def peers(shown, occasions=40, stratum=None):
    parties = np.arange(len(shown))
    strata = [np.zeros_like(parties) if stratum is None else np.array(stratum)]
    return Norm(parties, strata, np.ones_like(parties), np.full(len(parties), occasions)).counts(np.array(shown))


def of_first(counts):
    return surprise(counts.take([0]), spread_of(counts, OF_PEOPLE))[0]


def test_the_chance_is_that_of_a_beta_binomial():
    counts = Counts(np.array([14, 200]), np.array([11, 30]), np.array([0.02, 0.1]))
    expected = betabinom.sf(counts.shown - 1, counts.occasions, 2 / (1 - counts.rate), 2 / counts.rate)
    assert np.exp(-surprise(counts, 0.5)) == pytest.approx(expected, rel=1e-5)


def test_the_same_count_surprises_less_where_the_peers_differ_widely():
    assert of_first(peers([24] + [4] * 60)) > 3 * of_first(peers([24] + [0, 0, 0, 0, 0, 24] * 10))


def test_accomplices_do_not_teach_the_norm_their_scheme():
    counts = peers([30, 31, 29] + [1] * 30)
    assert counts.rate[0] == pytest.approx(1 / 40, abs=0.002) and of_first(counts) > 15


def test_a_party_is_held_against_like_work():
    shown, kinds = [20] * 10 + [0] * 50, [0] * 10 + [1] * 50
    assert peers(shown).stand_out[0] and not peers(shown, stratum=kinds).stand_out[0]


def test_what_surprises_in_very_many_parties_is_how_the_work_is_arranged():
    few, many = (tempered(np.full(count, 40.0), np.arange(count), 100, 100) for count in (3, 30))
    assert few.tolist() == [40] * 3 and many.max() < 5


@pytest.mark.parametrize("seed", range(4))
def test_no_one_is_suspected_by_chance(seed):
    clerks = np.random.default_rng(100 + seed).choice([f"clerk {at}" for at in range(30)], 4_000)
    for table in (honest_ledger(seed).assign(user=clerks), honest_log(seed)):
        own = [each["verdict"] for each in procfraud.check(table).attrs["matters"] if each["kind"] == "party"]
        assert "suspected" not in own and len(own) <= 4  # The bar is set to let through one for each 500 cases.


def test_it_is_said_when_parties_could_not_be_compared():
    gaps = procfraud.check(ledger_of("V 1001 5 1", "W 2002 7 2")).attrs["summary"]["not_checked"]
    assert gaps["vendors against their peers"] == "the log has only 2, and comparing them takes 5"
    assert gaps["people against their peers"] == "the log has no people"
