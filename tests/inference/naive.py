"""The tests of significance written straight from their definitions, as oracles."""

from functools import cache, cmp_to_key
from itertools import combinations, permutations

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


@cache
def waves(n):
    return np.sqrt(2 / n) * np.cos(np.pi * np.outer(np.arange(1, n), np.arange(n) + 0.5) / n)


def cosines(d):
    """The orthonormal DCT-II coefficients after the constant."""
    return waves(len(d)) @ (d - d.mean())


def overlap_shape(n, h, count):
    omega = np.pi * np.arange(1, count + 1) / n
    return np.maximum((np.sin(h * omega / 2) / (h * np.sin(omega / 2))) ** 2, 0.1)


@cache
def candidates(n, h):
    """The shapes at the fitted frequencies, and the same held at their harmonic mean within each band."""
    count = min(max(4, n // h), n - 1)
    omega, shapes = np.pi * np.arange(1, count + 1) / n, [np.ones(count)]
    for share in (0.5, 0.75, 0.9, 0.98, 1):
        for phi in np.exp(-1 / np.geomspace(0.5, max(1, n / 6), 10)):
            shapes.append(share * (1 - phi) ** 2 / (1 - 2 * phi * np.cos(omega) + phi**2) + 1 - share)
    shapes = np.array(shapes) * overlap_shape(n, h, count)
    banded, first = shapes.copy(), 0
    while first < count:
        band = slice(first, first := max(first + 1, int(first * 1.3)))
        banded[:, band] = 1 / np.mean(1 / shapes[:, band], axis=1, keepdims=True)
    return shapes, banded


def whittle(d, h):
    banded = candidates(len(d), h)[1]
    squares = cosines(d)[: banded.shape[1]] ** 2
    return -(np.log(banded * np.mean(squares / banded, axis=1, keepdims=True))).sum(axis=1) / 2


def fitted_shape(log_likelihoods, n, h):
    """At the frequencies that the variance uses."""
    weights = np.exp(log_likelihoods - log_likelihoods.max()) * np.append(0.6, np.full(50, 0.4 / 50))
    shape = 1 / np.average(1 / candidates(n, h)[0], axis=0, weights=weights)
    most = min(int(0.4 * n ** (2 / 3) + 1e-9), len(shape))
    return shape[: max([2, *(k for k in range(1, most + 1) if shape[:k].mean() >= 0.6)])]


def ewc(d, h, shape=None):
    """The t statistic and its degrees of freedom."""
    shape = fitted_shape(whittle(d, h), len(d), h) if shape is None else shape
    return d.mean() / np.sqrt(np.mean(cosines(d)[: len(shape)] ** 2 / shape) / len(d)), len(shape)


def wallace(t, df):
    return np.sign(t) * (8 * df + 1) / (8 * df + 3) * np.sqrt(df * np.log1p(t * t / df))


def with_caps(d):
    """A positive difference as it is, and under each cap that leaves it positive."""
    spread = 1.4826 * stats.median_abs_deviation(d)
    cut = [np.minimum(d, np.median(d) + k * spread) for k in (3, 6, 12, 24, 48)]
    return [d, *(x for x in cut if x.mean() > 0)], cut


def capped_test(d, h):
    """The ends of the 95% interval, and the p-value."""
    if d.mean() < 0:
        low, high, p_value = capped_test(-d, h)
        return -high, -low, p_value
    if not np.ptp(d):
        return d[0], d[0], float(d[0] == 0)
    positive, cut = with_caps(d)

    def half(x):
        t, df = ewc(x, h)
        return stats.t.ppf(0.975, df) * x.mean() / t

    p_value = min(2 * stats.t.sf(*ewc(x, h)) for x in positive)
    return max(x.mean() - half(x) for x in [d, *cut]), d.mean() + half(d), p_value


def rotation_p_values(losses, n_boot, seed, h):
    n, m = losses.shape
    d = losses[:, :, None] - losses[:, None, :]
    best, *others = sorted(range(m), key=cmp_to_key(lambda i, j: d[:, i, j].mean()))
    pool = [best, *([i for i in others if wallace(*ewc(d[:, i, best], h)) < 4] or others[:1])]
    common = fitted_shape(np.mean([whittle(d[:, i, j], h) for i, j in combinations(pool, 2)], axis=0), n, h)
    df = len(common)
    u = np.random.default_rng(seed).standard_normal((n_boot, df + 1))
    scores, null = np.zeros((m, m)), np.zeros((n_boot, m, m))
    for i, j in permutations(range(m), 2):
        x = d[:, i, j]
        stacked = np.append(np.sqrt(n) * x.mean(), cosines(x)[:df] / np.sqrt(common))
        cosine = u @ stacked / np.linalg.norm(u, axis=1) / np.linalg.norm(stacked)
        null[:, i, j] = wallace(cosine * np.sqrt(df / (1 - cosine**2)), df)
        for y in with_caps(x)[0] if x.mean() > 0 else []:
            a = min(0, stats.skew(y / np.abs(y).max()) * np.sqrt(h / n))
            own, shared = (
                wallace(max(t + a * t**2 / 3 + a**2 * t**3 / 27 + a / 6 if a * t > -3 else 0, 0.6 * t), nu)
                for t, nu in (ewc(y, h), ewc(y, h, common))
            )
            scores[i, j] = max(scores[i, j], min((own + 2 * shared) / 3, own + 0.3))
    return range_steps(scores, null)


def range_p_values(losses, block, n_boot, seed):
    """Each pair's difference is taken date by date, so nothing cancels."""
    n, m = losses.shape
    d = losses[:, :, None] - losses[:, None, :]
    errors = np.tensordot(resample_weights(n, block, n_boot, seed), d - d.mean(axis=0), 1)
    std = np.sqrt((errors**2).mean(axis=0)) + np.eye(m)
    return range_steps(d.mean(axis=0) / std, errors / std)


def range_steps(t, draws):
    left, p_values, highest = list(range(len(t))), np.ones(len(t)), 0
    while len(left) > 1:
        among = np.ix_(left, left)
        null = draws[:, among[0], among[1]].max(axis=(1, 2))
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
