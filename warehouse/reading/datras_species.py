"""Which species were looked for in a DATRAS haul. Only then is an absence a zero."""

import polars as pl

from .cells import recoding
from .source import Source, as_text

# Each species by AphiaID and TSN, with the values of StdSpecRecCode that cover it where it is a
# standard species: 1 is all of them, 2 the pelagic ones and 3 the roundfish.
_ALL, _PELAGIC, _ROUNDFISH = ["1"], ["1", "2"], ["1", "3"]
_SPECIES = {
    "herring": (("126417", "161722"), _PELAGIC),
    "sprat": (("126425", "161789"), _PELAGIC),
    "mackerel": (("127023", "172414"), _PELAGIC),
    "cod": (("126436", "164712"), _ROUNDFISH),
    "haddock": (("126437", "164744"), _ROUNDFISH),
    "whiting": (("126438", "164758"), _ROUNDFISH),
    "saithe": (("126441", "164727"), _ROUNDFISH),
    "Norway pout": (("126444", "164756"), _ROUNDFISH),
    "plaice": (("127143", "172902"), _ALL),
    "flounder": (("127141", "172894"), _ALL),
    "sole": (("127160", "173001"), _ALL),
    "megrim": (("127146", "172835"), _ALL),
    "hake": (("126484", "164795"), _ALL),
    "anglerfish": (("126555", "164501"), _ALL),
    "black anglerfish": (("126554", "164502"), _ALL),
}
_NAMES = {code: name for name, (codes, _) in _SPECIES.items() for code in codes}
_WEST_OF_SCOTLAND = ("cod", "haddock", "whiting", "saithe", "Norway pout", "mackerel")
_STANDARD = {
    "NS-IBTS": (*_WEST_OF_SCOTLAND, "herring", "sprat", "plaice"),
    "BITS": ("cod", "flounder", "plaice"),
    "BTS": ("plaice", "sole"),
    "EVHOE": ("cod", "whiting", "mackerel", "megrim", "hake", "anglerfish", "black anglerfish"),
    **dict.fromkeys(("SWC-IBTS", "SCOWCGFS"), _WEST_OF_SCOTLAND),
    **dict.fromkeys(("ROCKALL", "SCOROC"), ("cod",)),
}
# The values of BycSpecRecCode for a whole list of other fish.
_ALL_BYCATCH = ["1", "2", "6"]
_CODES = ["StdSpecRecCode", "BycSpecRecCode"]
_PRACTICE = ["Survey", "Year", "Quarter", "Country", *_CODES]
# A species that a country reports this often under the same codes was being recorded.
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
        .with_columns(standard_list=_standard_list(source))
        .join(_covered(), on=["standard_list", "species", "StdSpecRecCode"], how="anti")
        .join(caught, on=["station_id", "stock"], how="left")
        .filter(pl.col("caught").count().over(*_PRACTICE, "stock") < _HAULS_AS_PROOF)
        .filter(pl.col("caught").is_null())
        .select("file", "line", "station_id", "stock")
        .sort("file", "line", "stock")
    )


def _standard_list(source: Source) -> pl.Expr:
    """The survey whose standard species apply. One with no list, or no name, takes NS-IBTS's."""
    survey = pl.col("Survey").fill_null(as_text(source.constants.get("survey", "")))
    name = survey.str.to_uppercase()
    return pl.when(name.is_in(list(_STANDARD))).then(name).otherwise(pl.lit("NS-IBTS"))


def _covered() -> pl.DataFrame:
    rows = [
        (survey, species, code)
        for survey, standard in _STANDARD.items()
        for species in standard
        for code in _SPECIES[species][1]
    ]
    return pl.DataFrame(rows, ["standard_list", "species", "StdSpecRecCode"], orient="row")


def _stocks(source: Source, catches: pl.DataFrame) -> pl.DataFrame:
    """Every stock of the records and of `species`, with its name if it is ever standard."""
    named = list(recoding(source.species).items())
    for field in ("ValidAphiaID", "SpecCode"):
        named += catches.select(field, "stock").drop_nulls().unique().sort(pl.all()).rows()
    species: dict[str, str | None] = {}
    for code, stock in named:
        species[stock] = species.get(stock) or _NAMES.get(code)
    schema = pl.Schema({"stock": pl.String(), "species": pl.String()})
    return pl.DataFrame(list(species.items()), schema=schema, orient="row")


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
