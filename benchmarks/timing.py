"""Timing whole processes."""

import statistics
import subprocess
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

Command = Sequence[object]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    """The peak of the process and its children together, sampled ten times a second."""

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def run(command: Command) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    done, samples = threading.Event(), [0]
    threading.Thread(target=_sample, args=(process.pid, done, samples), daemon=True).start()
    process.wait()
    seconds = time.perf_counter() - start
    done.set()
    if process.returncode:
        raise SystemExit(f"Exit status {process.returncode}: {' '.join(map(str, command))}")
    return Run(seconds, max(samples) / 1e6)


def side_by_side(commands: Mapping[str, Callable[[], Command]], repeats: int) -> dict[str, Run]:
    """The median time and highest memory of each. They take turns, so that a busy moment hits all alike."""
    runs: dict[str, list[Run]] = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            runs[name].append(run(command()))
    return {
        name: Run(statistics.median(each.seconds for each in own), max(each.megabytes for each in own))
        for name, own in runs.items()
    }


def _sample(pid: int, done: threading.Event, samples: list[int]) -> None:
    while not done.wait(0.1):
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            samples.append(sum(each.memory_info().rss for each in (parent, *parent.children(recursive=True))))
