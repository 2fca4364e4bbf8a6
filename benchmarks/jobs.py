"""How much faster `walk_forward` is with two jobs than with one, when a fit takes 50 ms of CPU time.

Usage: python benchmarks/jobs.py [--origins 400]

The first run with two jobs includes starting the workers; the second reuses them. The exit status is 1 if
the scores differ.
"""

import argparse
import sys
import time

import joblib
import numpy as np

import corrscore

FIT_SECONDS = 0.05
HORIZON, WINDOW, ASSETS = 21, 252, 20


def slow_model(history: np.ndarray) -> np.ndarray:
    # Busy, and on this thread's own clock: a sleep would speed up even on one core.
    done = time.thread_time() + FIT_SECONDS
    forecast = np.corrcoef(history.T)
    while time.thread_time() < done:
        sum(range(1000))
    return forecast


def timed(returns: np.ndarray, n_jobs: int) -> tuple[float, np.ndarray]:
    start = time.perf_counter()
    result = corrscore.walk_forward(
        returns, slow_model, HORIZON, window=WINDOW, n_jobs=n_jobs, progress=False
    )
    return time.perf_counter() - start, np.array([each.scores["model"] for each in result.values()])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--origins", type=int, default=400)
    origins = parser.parse_args().origins
    returns = np.random.default_rng(0).normal(size=(WINDOW + HORIZON * origins, ASSETS))
    print(f"{origins} origins, {ASSETS} assets, {1000 * FIT_SECONDS:g} ms a fit, {joblib.cpu_count()} cores")
    # Imports on first use must not count against the single job.
    timed(returns[: WINDOW + HORIZON], 1)
    serial, expected = timed(returns, 1)
    print(f"one job                 {serial:6.2f} s")
    ratios, same = [], True
    for workers in ("new workers", "running workers"):
        seconds, scores = timed(returns, 2)
        ratios.append(serial / seconds)
        same &= np.array_equal(scores, expected)
        print(f"two, {workers:<18} {seconds:6.2f} s  {ratios[-1]:.2f} times as fast")
    print(f"identical scores: {same}")
    return int(not same)


if __name__ == "__main__":
    sys.exit(main())
