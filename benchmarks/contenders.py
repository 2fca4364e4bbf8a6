"""Each job as each library would be asked to do it. A function prepares the data and returns the call.

Peers get their entries already flattened and transformed. corrscore gets matrices, and checks them.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from measure import Measurement, correlations, losses

import corrscore as cs

Call = Callable[[], Any]
SCORES = {
    "energy": cs.matrix_energy_score,
    "variogram": cs.matrix_variogram_score,
    "geodesic": cs.matrix_geodesic_variogram_score,
}
BLOCK = 10


class Unavailable(Exception):
    """Why a peer cannot do a job on this machine."""


def _need(module: str) -> None:
    if find_spec(module) is None:
        raise Unavailable("not installed")


def _matrices(size: int, draws: int, dates: int) -> tuple[Any, Any]:
    return correlations(size, dates, draws), correlations(size, dates, seed=1)


def _vectors(score: str, size: int, draws: int, dates: int) -> list[Any]:
    rows, columns = np.triu_indices(size, 1)
    change = {"energy": lambda x: 2**0.5 * x, "variogram": np.asarray, "geodesic": cs.geodesic_transform}
    return [np.ascontiguousarray(change[score](x[..., rows, columns])) for x in _matrices(size, draws, dates)]


def our_score(score: str, size: int, draws: int, dates: int, **options: Any) -> Call:
    x, y = _matrices(size, draws, dates)
    forecast = x[:, 0] if draws == 1 else {"kind": "ensemble", "draws": x}
    return lambda: SCORES[score](forecast, y, **options)


def scoringrules(backend: str, score: str, size: int, draws: int, dates: int, **options: Any) -> Call:
    _need("scoringrules")
    import scoringrules as sr

    x, y = _vectors(score, size, draws, dates)
    needed = 2 * x.nbytes * (draws if score == "energy" else x.shape[-1])
    if backend == "numpy" and needed > os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2:
        raise Unavailable(f"would need {needed / 1e9:.0f} GB")
    function = sr.es_ensemble if score == "energy" else sr.vs_ensemble
    return lambda: function(y, x, backend=backend, **options)


def scoringrules_on_matrices(backend: str, size: int, dates: int) -> Call:
    """The same data that corrscore reads, with nothing prepared."""
    _need("scoringrules")
    import scoringrules as sr

    x, y = _matrices(size, 1, dates)
    return lambda: sr.es_ensemble(y.reshape(dates, -1), x.reshape(dates, 1, -1), backend=backend)


def bare_gram(size: int, draws: int) -> Call:
    x = _vectors("energy", size, draws, 1)[0][0]
    return lambda: (x @ x.T)[0, 0]


def isotropic(size: int, sampled: bool) -> Call:
    atoms, y, sigmas, rng = (
        correlations(size, 2),
        correlations(size, seed=1),
        (0.05, 0.1),
        np.random.default_rng(0),
    )
    forecast = {
        "kind": "isotropic_gaussian_mixture",
        "components": list(zip((0.5, 0.5), atoms, sigmas, strict=True)),
    }
    noise = np.triu(rng.standard_normal((250, 2, size, size)), 1) * np.reshape(sigmas, (2, 1, 1))
    draws = {"kind": "ensemble", "draws": (atoms + noise + noise.swapaxes(2, 3)).reshape(500, size, size)}
    return lambda: cs.matrix_variogram_score(draws if sampled else forecast, y)


def our_bootstrap(dates: int, resamples: int) -> Call:
    a, b = losses(dates, 2).T

    def call() -> Any:
        result = cs.circular_block_bootstrap(a, b, [BLOCK], resamples, seed=1)[BLOCK]
        return result.ci_lo, result.ci_hi

    return call


def arch_bootstrap(dates: int, resamples: int) -> Call:
    from arch.bootstrap import CircularBlockBootstrap

    a, b = losses(dates, 2).T
    return lambda: np.percentile(
        CircularBlockBootstrap(BLOCK, a - b, seed=1).apply(np.mean, resamples), [2.5, 97.5]
    )


def our_mcs(dates: int, models: int, resamples: int = 1000) -> Call:
    table = losses(dates, models)
    return lambda: list(cs.model_confidence_set(table, 0.1, BLOCK, resamples, seed=1).pvalues.values())


def arch_mcs(dates: int, models: int) -> Call:
    from arch.bootstrap import MCS

    table = losses(dates, models)

    def call() -> Any:
        procedure = MCS(table, 0.1, 1000, BLOCK, method="R", bootstrap="circular", seed=1)
        procedure.compute()
        return procedure.pvalues.sort_index().to_numpy().ravel()

    return call


def bankai_mcs(algorithm: str, dates: int, models: int) -> Call:
    _need("bankai_fast_mcs")
    from bankai_fast_mcs import ModelConfidenceSet

    table = losses(dates, models)

    def call() -> Any:
        procedure = ModelConfidenceSet(table, seed=1, verbose=False)
        procedure.run(B=1000, b=BLOCK, bootstrap="block", algorithm=algorithm)
        procedure.get_mcs(alpha=0.1)
        return np.asarray(procedure.p_values)[np.argsort(procedure.elimination_order)]

    return call


def _in_r(package: str, job: str, values: Any) -> Measurement:
    if shutil.which("Rscript") is None:
        raise Unavailable("R is not installed")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "values")
        values.tofile(path)
        script = Path(__file__).with_name("peers.R")
        command = ["Rscript", str(script), package, job, str(path), *map(str, values.shape[::-1])]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    if not output:
        raise Unavailable("not installed")
    return Measurement(float(output[0]), None, np.array(output[1:], dtype=float))


def r_score(score: str, size: int, draws: int) -> Measurement:
    x, y = _vectors(score, size, draws, 1)
    return _in_r("scoringRules", score, np.concatenate([y, x[0]]))


def r_mcs(dates: int, models: int) -> Measurement:
    return _in_r("MCS", "mcs", losses(dates, models))
