"""Large simulated inputs, made without a loop over rows."""

import numpy as np
import pandas as pd

from examples.simulate_orders import simulate


def orders(events: int, first_case: int = 0) -> pd.DataFrame:
    """Copies of simulated orders, each with its own name, parties and times."""
    sample = simulate(2_000, seed=1).events
    random, (case, names) = np.random.default_rng(first_case), pd.factorize(sample["case"])
    copy, row = np.divmod(np.arange(events), len(sample))
    case = copy * len(names) + case[row]
    shift = random.integers(0, 86_400 * 300, case.max() + 1)[case].astype("timedelta64[s]")
    log = sample[["activity", "resource", "seller", "quantity", "amount"]].take(row).reset_index(drop=True)
    return log.assign(
        case=pd.Series(first_case + case).astype("str"),
        time=sample["time"].dt.tz_localize(None).to_numpy()[row]
        + shift
        + random.integers(0, 60, events).astype("timedelta64[s]"),
        buyer="B" + pd.Series(random.integers(0, 50_000, case.max() + 1)[case]).astype("str"),
    )
