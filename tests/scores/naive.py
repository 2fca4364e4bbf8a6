"""The scores straight from their definitions, and data to try them on."""

import mpmath as mp
import numpy as np


def matrix(*free):
    size = round((1 + (1 + 8 * len(free)) ** 0.5) / 2)
    upper = np.zeros((size, size))
    upper[np.triu_indices(size, 1)] = free
    return upper + upper.T + np.eye(size)


A = matrix(0.3, 0.1, -0.2, 0.5, 0.05, 0.4)
B = matrix(0.8, 0.7, 0.6, 0.75, 0.65, 0.9)
Y = matrix(0.45, 0.2, 0.15, 0.62, 0.33, 0.58)


def equicorrelated(size, rho):
    return np.full((size, size), rho) + (1 - rho) * np.eye(size)


def covariances(rng, size, *shape):
    rows = rng.standard_normal((*shape, size + 4, size)) + rng.standard_normal((*shape, size + 4, 1))
    return np.einsum("...ni,...nj->...ij", rows, rows) / (size + 4)


def correlations(rng, size, *shape):
    values = covariances(rng, size, *shape)
    scale = np.sqrt(values.diagonal(0, -2, -1))
    return values / (scale[..., :, None] * scale[..., None, :])


def ensemble(draws):
    return {"kind": "ensemble", "draws": draws}


def mixture(probs, atoms):
    return {"kind": "mixture", "components": list(zip(probs, atoms, strict=True))}


def isotropic(probs, atoms, sigmas):
    return {"kind": "isotropic_gaussian_mixture", "components": list(zip(probs, atoms, sigmas, strict=True))}


def energy(atoms, y, probs=None, fair=False):
    atoms, count = np.asarray(atoms), len(atoms)
    probs = np.full(count, 1 / count) if probs is None else np.asarray(probs)
    error = probs @ np.linalg.norm(atoms - y, axis=(1, 2))
    spread = probs @ [probs @ np.linalg.norm(atoms - atom, axis=(1, 2)) for atom in atoms]
    return error - spread / 2 * (count / (count - 1) if fair else 1)


def phi(rho):
    return np.sign(rho) * np.sqrt((np.log(1 + abs(rho)) ** 2 + np.log(1 - abs(rho)) ** 2) / 2)


def variogram(atoms, y, p=0.5, weights=1.0, probs=None, fair=False, diagonal=False, transform=lambda x: x):
    rows, columns = np.triu_indices(len(y), 0 if diagonal else 1)
    x, observed = transform(np.asarray(atoms)[:, rows, columns]), transform(y[rows, columns])
    gaps = abs(x[:, :, None] - x[:, None, :]) ** p
    terms = (abs(observed[:, None] - observed) ** p - np.average(gaps, axis=0, weights=probs)) ** 2
    if fair:
        terms -= gaps.var(axis=0, ddof=1) / len(x)
    return (weights * terms).sum()


@mp.workdps(40)
def absolute_moment(mean, deviation, p):
    """E|N(mean, deviation²)|^p."""
    mean, deviation, p = mp.mpf(mean), mp.mpf(deviation), mp.mpf(p)
    if not deviation:
        return abs(mean) ** p
    series = mp.hyp1f1(-p / 2, 0.5, -((mean / deviation) ** 2) / 2)
    return (mp.sqrt(2) * deviation) ** p * mp.gamma((p + 1) / 2) / mp.sqrt(mp.pi) * series


def isotropic_variogram(probs, atoms, sigmas, y, p=0.5, diagonal=False):
    entries, total = list(zip(*np.triu_indices(len(y), 0 if diagonal else 1), strict=True)), 0
    for at, i in enumerate(entries):
        for j in entries[:at]:
            spread = mp.sqrt(int(i[0] != i[1]) + int(j[0] != j[1]))
            expected = sum(
                prob * absolute_moment(atom[i] - atom[j], sigma * spread, p)
                for prob, atom, sigma in zip(probs, atoms, sigmas, strict=True)
            )
            total += 2 * (abs(y[i] - y[j]) ** p - expected) ** 2
    return float(total)


@mp.workdps(40)
def noncentral_chi_mean(a, b, variance):
    """The mean distance from `b` to `a` plus scatter, where the two have the same diagonal."""
    free = (a - b)[np.triu_indices(len(a), 1)]
    d, square, variance = mp.mpf(len(free)), mp.mpf(float(free @ free)), mp.mpf(variance)
    series = mp.hyp1f1(-0.5, d / 2, -square / (2 * variance), maxterms=10**6)
    return 2 * mp.sqrt(variance) * mp.gamma((d + 1) / 2) / mp.gamma(d / 2) * series


def isotropic_energy(probs, atoms, sigmas, y):
    parts = list(zip(probs, atoms, sigmas, strict=True))
    error = sum(p * noncentral_chi_mean(a, y, s**2) for p, a, s in parts)
    spread = sum(p * q * noncentral_chi_mean(a, b, s**2 + t**2) for p, a, s in parts for q, b, t in parts)
    return float(error - spread / 2)
