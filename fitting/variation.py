"""Variants of a walk: other paces, sizes, mountings and faults. A few minutes of walks must stand for everyone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from fitting.walks import Mark, Walk
from gait_sensors.samples import Floats, Samples

Rng = np.random.Generator
_EXCERPT_S = 5.0


def excerpt(walk: Walk, streams: tuple[str, ...], rng: Rng) -> Walk:
    """A few seconds from a random start, so that the amount of history says nothing about the phase."""
    walk = replace(walk, streams={name: walk.streams[name] for name in streams})
    first_s, last_s = walk.streams[streams[0]].time_s[[0, -1]]
    if last_s - first_s < 1.5 * _EXCERPT_S:
        lead_s = _stride_s(walk.marks)
        if lead_s and first_s + lead_s < last_s and rng.random() < 0.6:
            walk = _with_stride_before(walk, lead_s)
            first_s -= lead_s
        start_s = first_s + rng.uniform(0, 0.3) * (last_s - first_s)
    elif walk.marks and not walk.simulated and rng.random() < 0.8:
        start_s = walk.marks[rng.integers(len(walk.marks))].time_s - rng.uniform(0, _EXCERPT_S)
    else:
        start_s = rng.uniform(first_s - 2, last_s - 2)
    start_s = max(start_s, first_s)
    cut = {}
    for name, (time_s, values) in walk.streams.items():
        kept = (time_s >= start_s) & (time_s < start_s + _EXCERPT_S) & np.isfinite(values).all(axis=1)
        cut[name] = Samples(time_s[kept], values[kept])
    return replace(walk, streams=cut)


def _stride_s(marks: list[Mark]) -> float:
    same = [mark.time_s for mark in marks if mark[1:3] == marks[0][1:3]]
    return same[1] - same[0] if len(same) > 1 else 0.0


def _with_stride_before(walk: Walk, stride_s: float) -> Walk:
    """Short walks lack a past; their own first stride stands in for it."""
    streams = {}
    for name, (time_s, values) in walk.streams.items():
        count = min(int(np.searchsorted(time_s, time_s[0] + stride_s)), len(time_s) - 1)
        earlier_s = time_s[:count] - (time_s[count] - time_s[0])
        seam = values[0] - values[count]
        if not name.startswith("foot_range"):
            seam = seam * np.linspace(0, 1, count)[:, None] ** 3
        streams[name] = Samples(np.concatenate([earlier_s, time_s]), np.concatenate([values[:count] + seam, values]))
    first_s = walk.marks[0].time_s
    earlier = [m._replace(time_s=m.time_s - stride_s, timed=False) for m in walk.marks]
    return replace(walk, streams=streams, marks=[m for m in earlier if m.time_s < first_s - 0.01] + walk.marks)


def repaced(walk: Walk, rates_hz: list[float], rng: Rng) -> tuple[Walk, float]:
    """The walk at another pace that drifts, sampled anew; and how many times longer it now takes."""
    slow = not walk.simulated and rng.random() < 0.2
    slowdown = float(np.exp(rng.uniform(0.1, 0.75) if slow else rng.normal(0.02, 0.12)))
    first_s, last_s = next(iter(walk.streams.values())).time_s[[0, -1]]
    old_s = np.arange(first_s - 8, last_s + 8, 0.02)
    drift = _wander(old_s.shape, rng.uniform(3, 10), rng) * rng.uniform(0, 0.3 if slow else 0.12)
    # Slow and impaired walkers lengthen double support most.
    lingering = rng.uniform(0, 1.0) if slow else rng.normal(0.03, 0.15) + walk.simulated * rng.uniform(0, 0.4)
    drift += lingering * gaussian_filter1d(_after_strike(walk.marks, old_s), rng.uniform(1, 2.5))
    new_s = np.cumsum(0.02 * slowdown * np.exp(drift))
    rate_hz, offset_s = rng.choice(rates_hz), rng.uniform(0, 0.025)
    streams = {}
    for name, (time_s, values) in walk.streams.items():
        start_s, end_s = np.interp(time_s[[0, -1]], old_s, new_s)
        at_s = np.arange(start_s + offset_s, end_s, 1 / rate_hz)
        streams[name] = Samples(at_s, CubicSpline(time_s, values)(np.interp(at_s, new_s, old_s)))
    marks = [m._replace(time_s=float(np.interp(m.time_s, old_s, new_s, -1e3, 1e3))) for m in walk.marks]
    return replace(walk, streams=streams, marks=marks), slowdown


def _after_strike(marks: list[Mark], time_s: Floats) -> Floats:
    """1 from a heel strike to the next toe off, and 0 elsewhere."""
    struck = np.array([0.0, *(mark.kind == "heel_strike" for mark in marks)])
    return struck[np.searchsorted([mark.time_s for mark in marks], time_s)]


def _gain(rng: Rng, spread: float, size: int | None = None) -> Floats:
    return np.exp(rng.normal(0, spread, size))


def _wander(shape: tuple[int, ...], samples: float, rng: Rng) -> Floats:
    """Smooth noise of unit size."""
    return gaussian_filter1d(rng.standard_normal(shape), samples, axis=0) * np.sqrt(3.5 * samples)


def _drop_out(values: Floats, time_s: Floats, rng: Rng) -> Floats:
    if rng.random() < 0.35:
        start_s = rng.uniform(time_s[0], time_s[-1])
        values[(time_s > start_s) & (time_s < start_s + rng.exponential(0.2))] = np.nan
    if rng.random() < 0.15:
        values[rng.random(len(time_s)) < rng.uniform(0, 0.2)] = np.nan
    return values


def vary_foot_ranges(walk: Walk, slowdown: float, rng: Rng) -> dict[str, Samples]:
    # A shuffle is small but brisk. Small and slow, it would look like a heel that creeps up before toe off.
    shuffles = not walk.simulated and slowdown < 1.15 and rng.random() < 0.2 and _stride_s(walk.marks) < 1.6
    size = _gain(rng, 0.2) * (rng.uniform(0.15, 1) if shuffles else 1)
    noise_m = rng.exponential(0.0008)
    lost = rng.choice(list(walk.streams)) if rng.random() < 0.12 else None
    belt_error_m_s = rng.normal(0, 0.06) * (rng.random() < 0.1)
    # Both feet lose their station together as often as each loses it alone.
    gap_seeds = rng.integers(1 << 30, size=2) if rng.random() < 0.5 else rng.integers(1 << 30, size=1).repeat(2)
    streams = {}
    for gap_seed, (name, (time_s, values)) in zip(gap_seeds, walk.streams.items(), strict=True):
        moved_m = (values - values[0]) * min(size * _gain(rng, 0.08), 1.25)
        moved_m += noise_m * rng.standard_normal(values.shape) + 0.002 * rng.random() * _wander(values.shape, 12, rng)
        moved_m += (rng.random(values.shape) < 0.003) * rng.normal(0, 0.04, values.shape)
        moved_m += belt_error_m_s * (time_s - time_s[0])[:, None]
        if name != lost:
            streams[name] = Samples(time_s, _drop_out(20 + moved_m, time_s, np.random.default_rng(gap_seed)))
    return streams


def vary_goniometer(walk: Walk, _slowdown: float, rng: Rng) -> dict[str, Samples]:
    time_s, angles_rad = walk.streams["goniometer"]
    straight_rad = angles_rad.mean(axis=0) * rng.random()
    size = _gain(rng, 0.15) * (rng.uniform(0.4, 1) if rng.random() < 0.15 else 1)
    angles_rad = straight_rad + (angles_rad - straight_rad) * size * _gain(rng, 0.12, 4)
    angles_rad += np.tile(rng.normal(0, 0.1, 2), 2) + rng.normal(0, 0.05, 4)
    angles_rad += 0.025 * rng.random() * _wander(angles_rad.shape, rng.uniform(8, 30), rng)
    angles_rad += rng.exponential(0.002) * rng.standard_normal(angles_rad.shape)
    missing = [[], [0, 1], [2, 3], [0, 2], [1, 3], [0, 1, 2], [0, 1, 3]]
    angles_rad[:, missing[rng.choice(len(missing), p=[0.68, 0.12, 0.12, 0.025, 0.025, 0.015, 0.015])]] = np.nan
    return {"goniometer": Samples(time_s, _drop_out(angles_rad, time_s, rng))}


def vary_imu(walk: Walk, slowdown: float, rng: Rng, tilt_rad: float = 0.0) -> dict[str, Samples]:
    time_s, axes = walk.streams["imu"]
    still = np.concatenate([np.zeros(3), axes[:, 3:].mean(axis=0)])
    motion = (axes - still) / slowdown * _gain(rng, 0.25, 6) * _gain(rng, 0.2, 2).repeat(3)
    # How much of an impact reaches the sensor depends on the belt, the shoes and the floor.
    smooth = gaussian_filter1d(motion, rng.uniform(1, 4), axis=0)
    motion = smooth + (motion - smooth) * rng.uniform(0.3, 1.8)
    motion += motion.std(axis=0) * rng.uniform(0, 0.5, 6) * _wander(motion.shape, rng.uniform(2, 12), rng)
    motion[:, 2] += rng.exponential(0.3) * (rng.random() < 0.3) * _wander(time_s.shape, 50, rng)
    motion += rng.exponential([0.005] * 3 + [0.04] * 3) * rng.standard_normal(motion.shape)
    mounting = Rotation.from_rotvec(rng.normal(0, [0.08, 0.1 + tilt_rad, 0.12])).as_matrix()
    axes = ((motion + still).reshape(-1, 2, 3) @ mounting).reshape(-1, 6)
    return {"imu": Samples(time_s, _drop_out(axes, time_s, rng))}


def vary_gyroscope(walk: Walk, slowdown: float, rng: Rng) -> dict[str, Samples]:
    streams = vary_imu(walk, slowdown, rng, tilt_rad=0.2)
    streams["imu"].values[:, 3:] = np.nan
    return streams


Variation = Callable[[Walk, float, Rng], dict[str, Samples]]
