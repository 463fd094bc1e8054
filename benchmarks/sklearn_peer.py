"""The peer: STAB-AD as printed, on plain pandas and scikit-learn.

python sklearn_peer.py TRANSACTIONS RESULTS
"""

import sys

import numpy as np
import pandas as pd
from sklearn.ensemble import IsolationForest
from sklearn.neighbors import LocalOutlierFactor
from sklearn.preprocessing import MinMaxScaler
from sklearn.svm import OneClassSVM

rows = pd.read_csv(sys.argv[1], parse_dates=["time"]).drop_duplicates()
own = rows.groupby("account")
gap = own["time"].diff().dt.total_seconds()
km = 111 * np.hypot(own["latitude"].diff(), own["longitude"].diff())
velocity = km / gap.clip(lower=1) * 3_600
changed = (own["device"].shift() != rows["device"]) & gap.notna()
deviation = (rows["amount"] - own["amount"].transform("mean")).abs()
columns = [rows["amount"], own["id"].transform("size"), deviation, gap, changed, km, velocity, velocity > 500]
features = MinMaxScaler().fit_transform(np.nan_to_num(np.column_stack(columns).astype(float)))
scores = (
    IsolationForest(n_estimators=100, contamination=0.05, random_state=0).fit(features).score_samples(features),
    LocalOutlierFactor(n_neighbors=20).fit(features).negative_outlier_factor_,
    OneClassSVM(nu=0.05, gamma="scale").fit(features).score_samples(features),
)
rows.assign(agreement=sum(-each > np.quantile(-each, 0.95) for each in scores)).to_csv(sys.argv[2])
