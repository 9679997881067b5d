"""Simulated life data, and a likelihood written with scipy.stats to judge ours by."""

import numpy as np
from scipy import stats

from reliability_core import LifeData

FROZEN = {
    "exponential": lambda location, sigma: stats.expon(scale=np.exp(location)),
    "weibull": lambda location, sigma: stats.weibull_min(1 / sigma, scale=np.exp(location)),
    "lognormal": lambda location, sigma: stats.lognorm(sigma, scale=np.exp(location)),
    "normal": stats.norm,
    "gumbel-min": stats.gumbel_l,
    "gumbel-max": stats.gumbel_r,
}


def mixed(seed, size=40, late_entry=False):
    """Exact, right-, left- and interval-censored rows, with counts."""
    rng = np.random.default_rng(seed)
    life, seen = 100 * rng.weibull(2, size), rng.uniform(40, 160, size)
    kind = np.where(life > seen, 0, rng.integers(1, 4, size))
    lower = np.choose(kind, [seen, life, 0, life // 20 * 20])
    upper = np.choose(kind, [np.inf, life, seen, life // 20 * 20 + 20])
    entry = lower * rng.uniform(0, 0.6, size) * (rng.random(size) < 0.5) if late_entry else None
    return LifeData(lower, upper, count=rng.integers(1, 4, size), entry=entry)


def right_censored(seed, size=30, shape=1.5, end=100):
    rng = np.random.default_rng(seed)
    life, seen = 100 * rng.weibull(shape, size), rng.uniform(0.5, 1.5, size) * end
    return LifeData.from_status(np.minimum(life, seen), life <= seen)


def log_likelihood(name, data, location, sigma):
    life = FROZEN[name](location, sigma)
    with np.errstate(all="ignore"):
        alive = np.where(data.lower > 0, life.sf(data.lower), 1)
        terms = np.where(data.lower == data.upper, life.logpdf(data.lower), np.log(alive - life.sf(data.upper)))
        if data.entry is not None:
            terms -= np.where(data.entry > 0, life.logsf(data.entry), 0)
        total = data.count @ terms
    return total if np.isfinite(total) else -1e12
