"""Prints the seconds that one of lifelines' log-rank tests takes in a loop: lifelines_loop.py ADAM_FOLDER

The arms are merely shuffled and the test is unstratified, so the loop does less than a re-randomization test.
"""

import sys
import time

import numpy as np
import polars as pl
from lifelines.statistics import logrank_test

SAMPLE = 200

survival = pl.read_parquet(f"{sys.argv[1]}/adtte.parquet").filter(PARAMCD="OS")
days, died, arms = survival["AVAL"].to_numpy(), survival["CNSR"].to_numpy() == 0, survival["TRT01PN"].to_numpy()
generator = np.random.default_rng(1)
start = time.perf_counter()
for _ in range(SAMPLE):
    shuffled = generator.permutation(arms)
    one, control = shuffled == 1, shuffled == arms.max()
    logrank_test(days[one], days[control], died[one], died[control])
print((time.perf_counter() - start) / SAMPLE)
