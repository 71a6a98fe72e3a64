"""Which species were looked for in a DATRAS haul. Only then is an absence a zero."""

from typing import Any

import polars as pl

from .cells import recoding
from .source import Source

# The standard species of the bottom trawl surveys, by AphiaID and TSN, each with the values of
# StdSpecRecCode that cover it: 1 is all of them, 2 the pelagic ones and 3 the roundfish.
_PELAGIC, _ROUNDFISH = ["1", "2"], ["1", "3"]
_STANDARD = {
    ("126417", "161722"): _PELAGIC,  # herring
    ("126425", "161789"): _PELAGIC,  # sprat
    ("127023", "172414"): _PELAGIC,  # mackerel
    ("126436", "164712"): _ROUNDFISH,  # cod
    ("126437", "164744"): _ROUNDFISH,  # haddock
    ("126438", "164758"): _ROUNDFISH,  # whiting
    ("126441", "164727"): _ROUNDFISH,  # saithe
    ("126444", "164756"): _ROUNDFISH,  # Norway pout
    ("127143", "172902"): ["1"],  # plaice
}
_COVERED_BY = {code: covering for codes, covering in _STANDARD.items() for code in codes}
# The values of BycSpecRecCode for a whole list of other fish.
_ALL_BYCATCH = ["1", "2", "6"]
_CODES = ["StdSpecRecCode", "BycSpecRecCode"]
_PRACTICE = ["Survey", "Year", "Quarter", "Country", *_CODES]
# Surveys differ in their standard species. One that a country reports this often under the same
# codes was being recorded.
_HAULS_AS_PROOF = 3


def unrecorded(source: Source, hauls: pl.DataFrame, catches: pl.DataFrame) -> pl.DataFrame:
    """The valid hauls, once for each stock that has no record there and was not looked for."""
    hauls = hauls.with_columns(pl.col(_CODES).fill_null("1")).filter(
        pl.col("valid") == "true",
        # A station with no oxygen is not fished, and stands for a catch of nothing.
        pl.col("HaulVal").ne_missing("N"),
        (pl.col("StdSpecRecCode") != "1") | ~pl.col("BycSpecRecCode").is_in(_ALL_BYCATCH),
    )
    caught = catches.select("station_id", "stock", caught=True).unique()
    return (
        hauls.join(_stocks(source, catches), how="cross")
        .filter(~pl.col("covered_by").list.contains(pl.col("StdSpecRecCode")).fill_null(False))
        .join(caught, on=["station_id", "stock"], how="left")
        .filter(pl.col("caught").count().over(*_PRACTICE, "stock") < _HAULS_AS_PROOF)
        .filter(pl.col("caught").is_null())
        .select("file", "line", "station_id", "stock")
        .sort("file", "line", "stock")
    )


def _stocks(source: Source, catches: pl.DataFrame) -> pl.DataFrame:
    """Every stock of the records and of `species`, with the codes that cover a standard one."""
    named = list(recoding(source.species).items())
    for field in ("ValidAphiaID", "SpecCode"):
        named += catches.select(field, "stock").drop_nulls().unique().sort(pl.all()).rows()
    covered: dict[str, Any] = {}
    for code, stock in named:
        covered[stock] = covered.get(stock) or _COVERED_BY.get(code)
    schema = pl.Schema({"stock": pl.String(), "covered_by": pl.List(pl.String)})
    return pl.DataFrame(list(covered.items()), schema=schema, orient="row")


def species_remarks(source: Source, catches: pl.DataFrame) -> tuple[list[str], list[str]]:
    """Notes on the `species` codes that match nothing, and warnings on stocks left empty."""
    stocks = recoding(source.species)
    absent = stocks.keys() - {*catches["SpecCode"].unique(), *catches["ValidAphiaID"].unique()}
    notes = [f"No HL record has the `species` code {', '.join(sorted(absent))}."] if absent else []
    warnings = [
        f"No HL record has a `species` code of {stock}, so none of it was caught in these hauls. "
        "Check the code: older files give a TSN in SpecCode, and newer ones an AphiaID."
        for stock in sorted(set(stocks.values()) - set(catches["stock"].unique()))
    ]
    return notes, warnings
