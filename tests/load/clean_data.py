"""A small simulated fishery with rows in every input table, and no faults."""

from datetime import date, timedelta

import numpy as np
import polars as pl

A, B = 0.04467, 2.793
SETTINGS = f"""
[stock."SNA 1"]
year_start_month = 10
seasons = {{ spring = [9, 10, 11], summer = [12, 1, 2], autumn = [3, 4, 5], winter = [6, 7, 8] }}
length_weight_a = {A}
length_weight_b = {B}
min_length_cm = 2
max_length_cm = 130
max_weight_g = 20000
max_age = 70
"""
SNAPPER = "SNA 1"
YEARS = range(1990, 1996)


def clean_tables():
    rng = np.random.default_rng(1)
    tables = {**_sampling(rng), **_surveys(rng), **_tags(rng), **_environment(rng), **_assessment()}
    tables["lengths"] += tables.pop("tow_lengths")
    return {name: pl.DataFrame(rows, infer_schema_length=None) for name, rows in tables.items()}


def _length(age):
    return 58.8 * (1 - np.exp(-0.102 * (age + 1.11)))


def _sampling(rng):
    landings = [
        {
            "landing_id": f"L{year}{month:02}",
            "stock": SNAPPER,
            "fleet": "longline",
            "date": date(year, month, 15),
            "weight_kg": float(rng.integers(500, 3000)),
        }
        for year in YEARS
        for month in (1, 2, 4, 7)
    ]
    sampled = [landing["landing_id"] for landing in landings[::2]]
    lengths = [
        {"sample_id": id_, "stock": SNAPPER, "length_cm": cm, "count": int(rng.integers(1, 9))}
        for id_ in sampled
        for cm in range(25, 50)
    ]
    otoliths = []
    for number in range(240):
        age = int(rng.integers(3, 20))
        cm = round(_length(age) * rng.lognormal(0, 0.08), 1)
        otoliths.append(
            {
                "fish_id": f"{number:04}",
                "sample_id": sampled[number % len(sampled)],
                "length_cm": cm,
                "age": age,
                "weight_g": round(A * cm**B * rng.lognormal(0, 0.07)),
            }
        )
    readings = [
        {"fish_id": fish["fish_id"], "reader": reader, "age": fish["age"]}
        for fish in otoliths[:30]
        for reader in "ABC"
    ]
    return {"landings": landings, "lengths": lengths, "otoliths": otoliths, "readings": readings}


def _surveys(rng):
    stations = [
        {
            "station_id": f"T{number}",
            "survey": "gulf",
            "date": date(1992, 11, 1 + number),
            "stratum": "inner" if number % 2 else "outer",
            "latitude": round(-36.5 + rng.uniform(-0.4, 0.4), 3),
            "longitude": round(175 + rng.uniform(-0.4, 0.4), 3),
            "swept_km2": 0.05,
            "minutes": 20,
        }
        for number in range(24)
    ]
    caught = [station["station_id"] for station in stations[:20]]
    return {
        "strata": [
            {"survey": "gulf", "stratum": stratum, "area_km2": km2}
            for stratum, km2 in (("inner", 500), ("outer", 1500))
        ],
        "stations": stations,
        "station_catches": [
            {"station_id": id_, "stock": SNAPPER, "catch_kg": 40, "sampled_fraction": 0.5}
            for id_ in caught
        ],
        "tow_lengths": [
            {"sample_id": id_, "stock": SNAPPER, "length_cm": cm, "count": 10}
            for id_ in caught
            for cm in (15, 25, 35)
        ],
    }


def _tags(rng):
    released = date(1993, 12, 1)
    lengths = rng.integers(25, 50, 60).tolist()
    return {
        "tag_releases": [
            {"tag_id": f"{n:03}", "stock": SNAPPER, "date": released, "length_cm": cm}
            for n, cm in enumerate(lengths)
        ],
        "tag_recaptures": [
            {"tag_id": f"{n:03}", "date": released + timedelta(20 * n), "length_cm": cm + n / 10}
            for n, cm in enumerate(lengths[:30])
        ],
        "tag_scans": [
            {"stock": SNAPPER, "date": date(1994, 3, 1), "length_cm": cm, "count": 100}
            for cm in range(25, 50)
        ],
    }


def _environment(rng):
    def temperature(day):
        cycle = np.cos(2 * np.pi * (day.timetuple().tm_yday - 45) / 365)
        return round(17 + 3.5 * cycle + rng.normal(0, 0.4), 1)

    days = [date(1990, 1, 1) + timedelta(n) for n in range(730)]
    months = [date(year, month, 1) for year in range(1980, 1996) for month in range(1, 13)]
    cells = [
        {
            "cell": f"C{row}{column}",
            "latitude": -36 - row / 12,
            "longitude": 175 + column / 12,
            "depth_m": 10 + row,
            "area": "gulf",
        }
        for row in range(3)
        for column in range(3)
    ]
    return {
        "climate": [
            {"series": series, "date": day, "value": temperature(day), "unit": "C"}
            for series, dates in (("sea", days), ("air", months))
            for day in dates
        ],
        "cells": cells,
        "cell_temperatures": [
            {
                "cell": cell["cell"],
                "year": 1990,
                "month": day.month,
                "temperature_c": temperature(day),
            }
            for cell in cells
            for day in months[:12]
        ],
    }


def _assessment():
    fleet = {"stock": SNAPPER, "fleet": "longline"}
    return {
        "catches": [{**fleet, "year": year, "catch_t": 1000} for year in YEARS],
        "catch_shares": [{**fleet, "area": "gulf", "season": "spring", "share": 1}],
        "indices": [
            {"stock": SNAPPER, "series": "cpue", "year": year, "value": 1, "cv": 0.2}
            for year in YEARS
        ],
        "age_compositions": [
            {**fleet, "year": year, "age": age, "proportion": 0.25}
            for year in YEARS
            for age in ("4", "5", "6", "7+")
        ],
        "at_age": [
            {"stock": SNAPPER, "quantity": "maturity", "age": age, "value": min(1, age / 5)}
            for age in range(1, 8)
        ],
    }
