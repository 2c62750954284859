"""Trials with values over visits, for the figures that plot them."""

import numpy as np
import polars as pl

from tests.efficacy import LABELS, trial
from tests.inline import csv

_VALUES = """
[datasets.ADXV]
kind = "records"
from = "XV"

[datasets.ADXV.variables]
AVAL = { type = "number" }
ADY = { type = "number" }
AVISITN = "ADY"
PCHG = "AVAL"

[datasets.ADSL.variables]
BEST = { label = "Best response", qualifier = true, categories = ["CR", "PR", "SD", "PD", "NE"] }
DAYS = { from = "ADXV", value = "ADY", take = "max" }
"""


def plotted(folder, arms, settings, values, **more):
    """A figure of ADXV, whose USUBJID, ADY, AVISIT and AVAL are given as CSV text or as a frame."""
    values = csv(values) if isinstance(values, str) else values
    return trial(folder, arms, f'id = "F1"\n{settings}', extra=_VALUES, domains={"XV": values}, **more)


def crowded(folder, settings, arms="ABC" * 20, visits=8, labels=LABELS):
    """Seeded random walks, which end after any number of visits."""
    random = np.random.default_rng(1)
    walks = np.exp(np.cumsum(random.normal(-0.03, 0.25, (len(arms), visits)), axis=1))
    lasts = random.integers(1, visits + 1, len(arms))
    rows = [
        (
            str(subject + 1),
            str(42 * (visit + 1)),
            f"Cycle {visit + 1} Day 1",
            f"{100 * walks[subject, visit] - 100:.1f}",
        )
        for subject, last in enumerate(lasts)
        for visit in range(last)
    ]
    values = pl.DataFrame(rows, ["USUBJID", "ADY", "AVISIT", "AVAL"], orient="row")
    best = random.choice(["CR", "PR", "SD", "PD", "NE"], len(arms)).tolist()
    return plotted(folder, arms, settings, values, labels=labels, BEST=best)
