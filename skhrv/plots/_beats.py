"""Plots of an ECG and its beats."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse
from numpy.typing import ArrayLike

from skhrv._base import as_intervals
from skhrv._base._inputs import require_normal
from skhrv._checks import check_number
from skhrv.features import FrequencyDomainFeatures, poincare_features, spectrum
from skhrv.features._exercise_phases import phase_windows
from skhrv.features._frequency_domain import _checked
from skhrv.plots._style import BLUE, GREEN, GREY, ORANGE, VERMILION, colour, legend, prepare
from skhrv.records import ECG, RRSeries

# Beyond this many points a vector figure grows large, so they are drawn as an image.
_MOST_VECTOR_POINTS = 1500


def ecg(
    record: ECG,
    beats: RRSeries | None = None,
    *,
    lead: int = 0,
    start: float | None = None,
    seconds: float = 10.0,
    unit: str = "as recorded",
    ax: Axes | None = None,
) -> Axes:
    """Plot a stretch of one lead, with its beats.

    Parameters
    ----------
    record : ECG
        The ECG.
    beats : RRSeries, optional
        Beats to mark, on the same clock.
    lead : int, default=0
        The lead's number.
    start : float, optional
        Where to start, in s. By default, at the first sample.
    seconds : float, default=10
        How much to show.
    unit : str, default="as recorded"
        The unit of the samples, for the axis.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    if not isinstance(record, ECG):
        raise TypeError(f"record must be an ECG; got {type(record).__name__}.")
    check_number("seconds", seconds, above=0)
    start = record.start if start is None else start
    check_number("start", start, at_least=record.start, at_most=record.span[1] - 1 / record.fs)
    first = round((start - record.start) * record.fs)
    samples = record.signal[first : first + max(round(seconds * record.fs), 1), lead]
    times = record.start + (first + np.arange(samples.size)) / record.fs
    ax = prepare(ax, "Time (s)", f"{record.leads[lead] if record.leads else 'ECG'} ({unit})")
    ax.plot(times, samples, color=BLUE, linewidth=0.8)
    if beats is not None:
        at = beats.beat_times[(beats.beat_times >= times[0]) & (beats.beat_times <= times[-1])]
        masked = np.isin(at, beats.times[~beats.normal])
        entries = []
        for chosen, marker, shade, label in (
            (~masked, "o", GREEN, "beat"),
            (masked, "x", VERMILION, "end of a masked interval"),
        ):
            if chosen.any():
                height = np.interp(at[chosen], times, samples)
                entries.append((ax.plot(at[chosen], height, marker, color=shade, ms=5)[0], label))
        if entries:
            legend(ax, entries)
    return ax


def _normal_line(series: RRSeries, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return minutes and values, with NaN to break the line at masked intervals and gaps."""
    gaps = np.flatnonzero(~series.contiguous) + 1
    shown = np.where(series.normal, values, np.nan)
    return np.insert(series.times / 60, gaps, np.nan), np.insert(shown, gaps, np.nan)


def tachogram(intervals: RRSeries | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Plot the intervals over time, with the masked ones marked.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms. A masked one far off the scale is drawn at its edge.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    series = as_intervals(intervals)
    ax = prepare(ax, "Time (min)", "Interval (ms)")
    dense = len(series) > _MOST_VECTOR_POINTS
    (line,) = ax.plot(*_normal_line(series, series.intervals), color=BLUE, lw=0.8, rasterized=dense)
    pairs = series._normal_pairs()
    alone = series.normal & ~(np.append(pairs, False) | np.append(False, pairs))[: len(series)]
    ax.plot(
        series.times[alone] / 60, series.intervals[alone], ".", color=BLUE, ms=2, rasterized=dense
    )
    entries = [(line, "normal")]
    masked = ~series.normal & np.isfinite(series.intervals)
    if masked.any():
        top = 1.6 * series.intervals[series.normal].max() if series.normal.any() else np.inf
        heights = np.clip(series.intervals[masked], 0, top)
        (marks,) = ax.plot(
            series.times[masked] / 60, heights, "x", color=VERMILION, ms=4, rasterized=dense
        )
        entries.append((marks, f"masked ({100 * np.mean(~series.normal):.1f}%)"))
    legend(ax, entries)
    return ax


def psd(
    intervals: RRSeries | ArrayLike,
    method: str = "welch",
    *,
    bands: Mapping[str, tuple[float, float]] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the power spectral density, with each band shaded and its power given.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms.
    method : {"welch", "fft", "ar", "lomb"}, default="welch"
        See `FrequencyDomainFeatures`.
    bands : mapping of str to (float, float), optional
        Edges in Hz. By default VLF, LF and HF.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    series = as_intervals(intervals)
    bands, fs = _checked(bands, None)
    frequencies, density = spectrum(series, method, fs=fs)
    powers = FrequencyDomainFeatures(method, bands=bands)._features(series)
    top = 1.25 * max(high for _, high in bands.values())
    shown = (frequencies > 0) & (frequencies <= top)
    ax = prepare(ax, "Frequency (Hz)", "Power density (ms²/Hz)")
    ax.plot(frequencies[shown], density[shown], color="black", linewidth=0.8)
    entries = []
    for index, (name, edges) in enumerate(bands.items()):
        power = f"{powers[name]:.0f} ms²" if np.isfinite(powers[name]) else "unresolved"
        patch = ax.axvspan(*edges, color=colour(index), alpha=0.2, linewidth=0)
        entries.append((patch, f"{name.upper()} {power}"))
    ax.set_xlim(0, top)
    if (density[shown] > 0).any():
        ax.set_yscale("log")
        ax.set_ylim(bottom=max(density[shown].min(), 1e-5 * density[shown].max()))
    legend(ax, entries)
    return ax


def poincare(intervals: RRSeries | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Plot each normal interval against the next, with the ellipse of SD1 and SD2.

    Parameters
    ----------
    intervals : RRSeries or array-like of shape (n,)
        The intervals, in s or ms.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    series = as_intervals(intervals)
    require_normal(series)
    pairs = series._normal_pairs()
    earlier, later = series.intervals[:-1][pairs], series.intervals[1:][pairs]
    ax = prepare(ax, "Interval (ms)", "Next interval (ms)")
    many = earlier.size > 400
    ax.plot(earlier, later, ".", color=BLUE, alpha=0.4, ms=4 if many else 8, mew=0, rasterized=many)
    spread = poincare_features(series)
    if np.isfinite(spread["sd1"]):
        centre = (earlier.mean(), later.mean())
        ellipse = Ellipse(centre, 2 * spread["sd2"], 2 * spread["sd1"], angle=45, fill=False)
        ellipse.set(color=VERMILION, linewidth=1.5, zorder=3)
        ax.add_patch(ellipse)
        ax.axline((centre[0], centre[0]), slope=1, color=GREY, linewidth=0.6)
        legend(ax, [(ellipse, f"SD1 {spread['sd1']:.1f} ms, SD2 {spread['sd2']:.1f} ms")])
    ax.set_aspect("equal", adjustable="datalim")
    return ax


def exercise(beats: RRSeries, *, ax: Axes | None = None) -> Axes:
    """Plot heart rate and breathing rate, with the phases of an exercise test.

    Parameters
    ----------
    beats : RRSeries
        Beats, with the events and respiration that they carry.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Axes
        The axes.
    """
    series = as_intervals(beats)
    windows = phase_windows(series)
    ax = prepare(ax, "Time (min)", "Rate (per minute)")
    rate = 60_000 / np.where(series.normal, series.intervals, np.nan)
    entries: list[tuple[Any, str]] = [
        (ax.plot(*_normal_line(series, rate), color=BLUE, linewidth=0.7)[0], "heart")
    ]
    if (breath := series.respiration) is not None:
        entries.append(
            (ax.plot(breath.times / 60, 60 * breath.rate, color=VERMILION)[0], "breathing")
        )
    for phase, (start, end) in windows.items():
        if end > start:
            ax.axvspan(start / 60, end / 60, color=ORANGE, alpha=0.15, linewidth=0)
            style: dict[str, Any] = {"ha": "center", "va": "top", "rotation": 90, "size": "small"}
            ax.text((start + end) / 120, 0.99, phase, transform=ax.get_xaxis_transform(), **style)
    marks = [
        series.events[e] / 60 for e in ("exercise_start", "exercise_end") if e in series.events
    ]
    lines = [ax.axvline(time, color=GREY, linestyle="--", linewidth=0.8) for time in marks]
    entries += [(line, "start and end of exercise") for line in lines[:1]]
    ax.set_ylim(0, 1.15 * ax.get_ylim()[1])
    legend(ax, entries)
    return ax
