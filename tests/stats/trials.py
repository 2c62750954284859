"""Seeded survival data with ties, censoring and strata."""

from types import SimpleNamespace

import numpy as np


def trial(seed, size=120):
    rng = np.random.default_rng(seed)
    treated = rng.integers(2, size=size)
    age = rng.normal(60, 10, size)
    site = rng.choice(["east", "north", "west"], size)
    failure = rng.exponential(20 * np.exp(0.5 * treated - 0.04 * (age - 60) + 0.4 * (site == "west")))
    follow_up = rng.uniform(5, 70, size)
    time = np.ceil(np.minimum(failure, follow_up))
    order = rng.permutation(size)
    return SimpleNamespace(time=time, event=failure <= follow_up, treated=treated, age=age, site=site, order=order)
