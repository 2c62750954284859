"""The cases of shared/reference/expected.csv: values that SAS published or R computed."""

import csv
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from tests.support import shared
from tlf.stats.terms import Covariate, Factor


@dataclass
class Case:
    name: str
    method: str
    options: dict
    data: pl.DataFrame | None
    expected: list

    def number(self, key, default=None):
        return float(self.options.get(key, default))

    def items(self, key):
        return [item for item in self.options.get(key, "").split("|") if item]

    def column(self, key):
        return self.numbers(self.options[key])

    def numbers(self, name):
        return self.data[name].cast(pl.Float64).to_numpy()

    def labels(self, name):
        return self.data[name].to_numpy()

    @property
    def confidence(self):
        return self.number("conf", 0.95)

    @property
    def survival(self):
        return self.column("time"), self.column("event")

    @property
    def strata(self):
        names = self.items("strata")
        return np.column_stack([self.labels(name) for name in names]) if names else None

    def terms(self, key="x"):
        references = dict(item.split(":") for item in self.items("ref"))
        return [
            Factor(name, self.labels(name), references.get(name))
            if name in self.items("class")
            else Covariate(name, self.numbers(name))
            for name in self.items(key)
            if "*" not in name
        ]

    @property
    def interactions(self):
        return [tuple(name.split("*")) for name in self.items("x") if "*" in name]


@cache
def cases():
    found = {}
    with shared("reference/expected.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            if row["case"] not in found:
                options = dict(option.split("=") for option in row["options"].split(";"))
                found[row["case"]] = Case(row["case"], row["method"], options, _data(row["dataset"], options), [])
            found[row["case"]].expected.append((row["statistic"], row["value"], int(row["decimals"])))
    return list(found.values())


def _data(dataset, options):
    if not dataset:
        return None
    data = pl.read_csv(shared(f"reference/{dataset}.csv"), infer_schema=False)
    for condition in filter(None, options.get("where", "").split("&")):
        name, values = condition.split(":")
        data = data.filter(pl.col(name).is_in(values.split("|")))
    return data


def disagreements(case, results):
    """The expected values of `case` that `results` lacks, or misses by more than half a unit of the last decimal."""
    wrong = []
    for statistic, text, decimals in case.expected:
        result = results.get(statistic, "absent")
        if text == "NE":
            agrees = result is None
        else:
            agrees = result not in (None, "absent") and abs(result - float(text)) <= 0.5 * 10**-decimals + 1e-12
        if not agrees:
            wrong.append(f"{case.name} {statistic}: {result}, expected {text}")
    return wrong
