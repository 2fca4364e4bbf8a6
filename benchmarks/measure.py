"""Time and memory of one call, each taken in a process of its own, and the data to take them on."""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import platform
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: After one that warms up, calls are repeated for this long and at least this often.
SECONDS = 1.5
CALLS = 3


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float | None
    answer: Any


def _status(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def _reset_peak() -> float | None:
    """Resident memory now, from which Linux then counts the peak. It sees Rust and numba too."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        return _status("VmRSS")
    return None


def _measured(prepare: Callable[[], Callable[[], Any]], numba: bool, long: bool) -> Measurement:
    os.environ["CORRSCORE_NUMBA"] = str(int(numba))
    call = prepare()
    if not long:
        call()
    before, times = _reset_peak(), []
    while not times or (not long and (sum(times) < SECONDS or len(times) < CALLS)):
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    return Measurement(min(times), before and _status("VmHWM") - before, answer)


def measure(prepare: Callable[[], Callable[[], Any]], numba: bool = True, long: bool = False) -> Measurement:
    """The best time and the peak memory of `prepare()()`. A `long` call runs once, without warming up."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, prepare, numba, long).result()


def correlations(size: int, *shape: int, seed: int = 0) -> NDArray[np.float64]:
    """Random three-factor correlation matrices."""
    loadings = np.random.default_rng(seed).uniform(-0.2, 0.55, (*shape, size, 3))
    values = loadings @ np.swapaxes(loadings, -1, -2)
    np.einsum("...ii->...i", values)[...] = 1
    return values


def losses(dates: int, models: int) -> NDArray[np.float64]:
    """Losses with common factors, unequal variances, and means that rise from the first model to the last.

    Independent losses of equal variance would be the best case for corrscore's confidence set.
    """
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((dates, 3)) @ rng.standard_normal((3, models))
    noise += rng.standard_normal((dates, models)) * rng.uniform(0.2, 3, models)
    return 5 + noise + np.linspace(0, 10 / dates**0.5, models)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def memory(measurement: Measurement) -> str:
    return "" if measurement.megabytes is None else f"{measurement.megabytes:,.0f} MB"


def row(cells: Sequence[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print()
    row(cells)
    print("|" + "---|" * len(cells))


def machine(*packages: str) -> str:
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    versions = []
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {', '.join(versions)}"
