"""Load curves from metered load."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gridspares.fitting.tables import LOAD_CURVES, LOAD_SUMMARY, warning, warnings_table
from gridspares.tables.declaration import Tables
from gridspares.units import FloatArray
from gridspares.wording import abridged

TIME_SHARES = np.linspace(0, 1, 101)
LEAST_READINGS = 24
FULL_YEAR_DAYS = 330
SPIKE = 2.0
"""A peak this many times the load of the highest hundredth of the time is probably a faulty reading."""
MAX_NAMED = 5

_PROBLEMS = {
    "load_curve_unusable": f"Under {LEAST_READINGS} readings, or no load above zero, so no curve is derived",
    "load_under_a_year": "Metered for less than a year, so the curve and its peak may miss a season",
    "load_spike": "The peak is over twice the 99th percentile; a faulty reading would distort the curve",
}
LOAD_CURVE_WARNINGS = tuple(_PROBLEMS)


def derive_load_curves(loads: pd.DataFrame) -> Tables:
    """One curve for each station, each region metered as a whole, and the fleet if neither is named."""
    summaries, curves = [], []
    problems: dict[str, list[str]] = {code: [] for code in _PROBLEMS}
    for station, region, time, load in _meters(loads):
        name = station or region or "the fleet"
        if len(load) < LEAST_READINGS or not load.any():
            problems["load_curve_unusable"].append(name)
            continue
        days = _days_represented(time)
        curve, mean = _duration_curve(load, days), np.average(load, weights=days)
        if days.sum() < FULL_YEAR_DAYS:
            problems["load_under_a_year"].append(name)
        if curve[0] > SPIKE * curve[1]:
            problems["load_spike"].append(name)
        curves.append(curve)
        summaries.append(
            {
                "station_id": station,
                "region": region,
                "readings": len(load),
                "first_time": time[0],
                "last_time": time[-1],
                "peak_load_mw": curve[0],
                "mean_load_mw": mean,
                "load_factor": min(mean / curve[0], 1.0),
            }
        )
    summary = LOAD_SUMMARY.conform(LOAD_SUMMARY.frame(summaries))
    points = np.reshape(curves, (len(curves), len(TIME_SHARES)))
    rows = summary.loc[summary.index.repeat(len(TIME_SHARES)), ["station_id", "region"]].assign(
        time_share=np.tile(TIME_SHARES.round(2), len(curves)),
        load_mw=points.ravel(),
        peak_share=(points / points[:, :1]).ravel(),
    )
    warnings = [
        warning(code, "check", f"{_PROBLEMS[code]}: {abridged(sorted(names), MAX_NAMED)}.")
        for code, names in problems.items()
        if names
    ]
    return {
        "load_curves": LOAD_CURVES.conform(rows),
        "load_summary": summary,
        "warnings": warnings_table(warnings),
    }


def load_shapes(tables: Tables) -> dict[tuple[str, str], tuple[float, ...]]:
    """Curves in shares of the peak, keyed ("station", id), ("region", name) or ("fleet", "")."""
    if "load_curves" not in tables:
        return {}
    rows = tables["load_curves"].sort_values("time_share", kind="stable")
    shapes = {}
    for (station, region), shares in rows.groupby(["station_id", "region"], dropna=False)["peak_share"]:
        key = ("station", station) if pd.notna(station) else ("region", region)
        shapes[key if pd.notna(key[1]) else ("fleet", "")] = tuple(shares.tolist())
    return shapes


def metered_peaks(loads: pd.DataFrame) -> pd.Series:
    """The highest load in MW, by station_id."""
    peaks = {station: load.max() for station, _, _, load in _meters(loads) if station is not None}
    return pd.Series(peaks, dtype=float, name="peak_load_mw").rename_axis("station_id")


def _meters(loads: pd.DataFrame) -> Iterator[tuple[str | None, str | None, np.ndarray, FloatArray]]:
    """Station, region, times in order, and loads. Readings at one time are averaged; export is no load."""
    loads = loads.reindex(columns=["time", "load_mw", "station_id", "region"])
    loads["region"] = loads["region"].where(loads["station_id"].isna())
    times, values = loads["time"].to_numpy(dtype="datetime64[us]"), loads["load_mw"].to_numpy(dtype=float)
    for (station, region), rows in loads.groupby(["station_id", "region"], dropna=False).indices.items():
        time, moment = np.unique(times[rows], return_inverse=True)
        load = np.maximum(np.bincount(moment, values[rows]) / np.bincount(moment), 0)
        yield (None if pd.isna(station) else station), (None if pd.isna(region) else region), time, load


def _days_represented(time: np.ndarray) -> FloatArray:
    """The shorter gap to a neighbour: it follows a change of metering interval, and ignores a hole."""
    gaps = np.diff(time) / np.timedelta64(1, "D")
    return np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])


def _duration_curve(load: FloatArray, days: FloatArray) -> FloatArray:
    order = np.argsort(-load, kind="stable")
    middles = days[order].cumsum() - days[order] / 2
    return np.minimum.accumulate(np.interp(TIME_SHARES * days.sum(), middles, load[order]))
