"""The tests of significance written straight from their definitions, as oracles."""

import numpy as np
from arch.bootstrap import CircularBlockBootstrap
from scipy import signal, stats


def persistent(rng, shape, phi=0.5):
    """AR(1) series along the last axis."""
    return signal.lfilter([1], [1, -phi], rng.standard_normal(shape))


def resample_weights(n, block, n_boot, seed):
    """The share of each date in each of arch's resamples."""
    draws = CircularBlockBootstrap(block, np.arange(n), seed=seed).bootstrap(n_boot)
    return np.array([np.bincount(rows, minlength=n) for (rows,), _ in draws]) / n


def ewc(d, h):
    """The t statistic and its degrees of freedom."""
    n, e = len(d), d - d.mean()
    rho = min(e[h:] @ e[:-h] / (e @ e) + 15 / n, 1)
    limits = [0.4 * n ** (2 / 3), n / (4 * h), n * (1 - rho) / (8 * h * rho) if rho > 0 else np.inf]
    df = max(2, int(min(limits) + 1e-9))
    basis = np.sqrt(2 / n) * np.cos(np.pi * np.outer(np.arange(1, df + 1), np.arange(n) + 0.5) / n)
    return d.mean() / np.sqrt(np.mean((basis @ e) ** 2) / n), df


def range_p_values(losses, block, n_boot, seed, calibrate_at=None):
    """Each pair's difference is taken date by date, so nothing cancels."""
    n, m = losses.shape
    d = losses[:, :, None] - losses[:, None, :]
    errors = np.tensordot(resample_weights(n, block, n_boot, seed), d - d.mean(axis=0), 1)
    std = np.sqrt((errors**2).mean(axis=0)) + np.eye(m)
    t = d.mean(axis=0) / std
    if calibrate_at:
        for i, j in zip(*np.nonzero(~np.eye(m, dtype=bool)), strict=True):
            value, df = ewc(d[:, i, j], calibrate_at)
            t[i, j] = np.sign(value) * stats.norm.isf(stats.t.sf(abs(value), df))
    left, p_values, highest = list(range(m)), np.ones(m), 0
    while len(left) > 1:
        among = np.ix_(left, left)
        null = (errors / std)[:, among[0], among[1]].max(axis=(1, 2))
        highest = max(highest, np.mean(null > t[among].max()))
        p_values[left.pop(t[among].max(axis=1).argmax())] = highest
    return p_values


def max_p_values(losses, block, n_boot, seed):
    n, m = losses.shape
    weights = resample_weights(n, block, n_boot, seed)
    left, p_values, highest = list(range(m)), np.ones(m), 0
    while len(left) > 1:
        d = (losses[:, left, None] - losses[:, None, left]).mean(axis=2)
        errors = weights @ (d - d.mean(axis=0))
        std = np.sqrt((errors**2).mean(axis=0))
        t = d.mean(axis=0) / std
        highest = max(highest, np.mean((errors / std).max(axis=1) > t.max()))
        p_values[left.pop(t.argmax())] = highest
    return p_values


def bartlett(z, h):
    """The uncentred long-run covariance of the columns of z."""
    total = z.T @ z
    for lag in range(1, h):
        total = total + (1 - lag / h) * (z[lag:].T @ z[:-lag] + z[:-lag].T @ z[lag:])
    return total / len(z)
