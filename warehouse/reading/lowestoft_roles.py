"""What each file of a Lowestoft set holds, and which files are no part of it."""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from ..errors import InputError
from ..tables import TABLES
from .delivery import Delivery
from .discover import InputFile
from .lowestoft_files import LowestoftFile

# Names come first, because files made for SAM all carry the type code 2.
_NAMES = {
    "catch_numbers": ("cn", "canum"),
    "catch_weight_kg": ("cw", "weca"),
    "catch_t": ("caton",),
    "landing_numbers": ("ln", "lanum"),
    "landing_weight_kg": ("lw", "weland"),
    "landing_t": ("laton",),
    "discard_numbers": ("dn", "disnum"),
    "discard_weight_kg": ("dw", "wedis"),
    "discard_t": ("diston",),
    "landed_fraction": ("lf",),
    "weight_kg": ("sw", "west"),
    "maturity": ("mo", "matprop"),
    "natural_mortality": ("nm", "natmor"),
    "fishing_before_spawning": ("pf", "fprop"),
    "natural_mortality_before_spawning": ("pm", "mprop"),
}
_CODES = {
    1: "catch_t",
    2: "catch_numbers",
    3: "catch_weight_kg",
    4: "weight_kg",
    5: "natural_mortality",
    6: "maturity",
    7: "fishing_before_spawning",
    8: "natural_mortality_before_spawning",
    21: "discard_t",
    22: "discard_numbers",
    23: "discard_weight_kg",
    24: "catch_t",
    25: "catch_numbers",
    26: "catch_weight_kg",
}
# Beside discards, or the same quantity for the whole catch, the first three codes are landings.
_LANDINGS = {1: (24, "landing_t"), 2: (25, "landing_numbers"), 3: (26, "landing_weight_kg")}
# Starting values and results of a VPA: fishing mortality and stock numbers.
_CODES_OF_A_VPA = (9, 10, 12, 13, 27, 28)
_TUNING_NAMES = {"survey", "surveys", "fleet", "tun", "tuning"}
_USUAL_SUFFIXES = (".dat", ".txt", "")
_BACKUP = re.compile(r"(~|\.(bak|old|orig))$", re.IGNORECASE)
_RANGE_OF_YEARS = re.compile(rb"^[ \t]*(19|20)\d\d[ \t,;]+(19|20)\d\d[ \t,;]*\r?$", re.MULTILINE)


@dataclass
class FileSet:
    tables: dict[str, LowestoftFile] = field(default_factory=dict)
    """By what each holds."""
    tuning: list[LowestoftFile] = field(default_factory=list)
    unused: list[Delivery] = field(default_factory=list)

    def pass_over(self, file: InputFile, why: str, *, warn: bool = False) -> None:
        note = f"Not used: {why}"
        warnings = [f"the file is not used: {why}"] if warn else []
        self.unused.append(Delivery(file, "at_age", [], [note], warnings=warnings))


def identify(files: list[InputFile]) -> FileSet:
    """What each file holds: by `columns`, else by its name, else by its type code."""
    given = _given(files)
    found = FileSet()
    names = {file.name for file in files}
    backups = [f for f in files if _BACKUP.search(f.name) and _BACKUP.sub("", f.name) in names]
    for file in backups:
        found.pass_over(file, "it is a backup of another.")
    files = [file for file in files if file not in backups]
    opened = {file.name: own for file in files if (own := _open(file, given)) is not None}
    tables = [file for file in opened.values() if file.is_table]
    for file in opened.values():
        what = given.get(file.file.path.name.lower())
        if what == "indices" or (what is None and file.is_tuning):
            found.tuning.append(file)
        elif what is None and not file.is_table and file.is_index:
            found.pass_over(file.file, "it lists other files.")
        else:
            _place(found, file, what, tables, set(given.values()))
    for file in files:
        if file.name not in opened:
            _pass_over_stray(found, file)
    if not found.tables and not found.tuning:
        raise InputError(
            f"{files[0].name} holds no Lowestoft data that can be used. If it is an index of "
            "files, set `path` to the folder that holds them all."
        )
    return found


def _given(files: list[InputFile]) -> dict[str, str]:
    source = files[0].source
    given = {PurePosixPath(str(name).lower()).name: what for what, name in source.columns.items()}
    if absent := given.keys() - {file.path.name.lower() for file in files}:
        raise InputError(
            f"`columns` names the Lowestoft file {min(absent)}, which "
            f'path = "{source.path}" does not match.'
        )
    if len(given) < len(source.columns):
        raise InputError("`columns` names one Lowestoft file twice. Give each quantity its own.")
    return given


def _words(file: InputFile) -> set[str]:
    return set(re.findall(r"[a-z]+", file.path.name.lower()))


def _by_name(file: InputFile) -> str | None:
    named = [what for what, names in _NAMES.items() if set(names) & _words(file)]
    return named[0] if len(named) == 1 else None


def _open(file: InputFile, given: dict[str, str]) -> LowestoftFile | None:
    """None for a file of another kind. A damaged Lowestoft file is never taken for one."""
    with file.path.open("rb") as stream:
        head = b"\n".join(stream.read(2000).splitlines()[:8])
    expected = (
        file.path.name.lower() in given
        or bool(_RANGE_OF_YEARS.search(head))
        or (
            file.path.suffix.lower() in _USUAL_SUFFIXES
            and file.path.stem.lower() in _TUNING_NAMES.union(*_NAMES.values())
        )
    )
    try:
        opened = LowestoftFile(file)
    except InputError:
        if expected:
            raise
        return None
    return opened if expected or opened.is_table or opened.is_tuning or opened.is_index else None


def _place(
    found: FileSet,
    file: LowestoftFile,
    given: str | None,
    tables: list[LowestoftFile],
    taken: set[str],
) -> None:
    what = given or _by_name(file.file) or _by_code(file, tables)
    if what is None and file.code in _CODES_OF_A_VPA:
        found.pass_over(file.file, "it holds fishing mortalities or stock numbers of a VPA.")
    elif what is None:
        why = (
            f"its type code, {file.code}, is not a known one. If it is needed, say what it holds "
            f'in the [[source]], such as columns = {{ maturity = "{file.file.path.name}" }}.'
        )
        found.pass_over(file.file, why, warn=True)
    elif given is None and what in taken:
        found.pass_over(file.file, f"`columns` names another file for {what}.")
    elif what in found.tables:
        raise InputError(
            f"{found.tables[what].file.name} and {file.file.name} both seem to hold {what}. Make "
            "`path` leave one out, or say what each holds in the [[source]], such as columns = "
            '{ maturity = "ogive.dat" }. If they are of two fleets, give each fleet a [[source]] '
            "that matches only its own files, with its `fleet` in `constants`."
        )
    else:
        found.tables[what] = file


def _by_code(file: LowestoftFile, tables: list[LowestoftFile]) -> str | None:
    if file.code is None or file.code > 100:
        raise InputError(
            f"{file.file.name} does not start as a Lowestoft file does: with a title, and then the "
            "sex and type codes, or 100 plus the number of tuning series. Correct its line 2, or "
            "make `path` leave the file out."
        )
    if file.code in _LANDINGS:
        total, landed = _LANDINGS[file.code]
        held = {_by_name(other.file) or _CODES.get(other.code or 0) for other in tables}
        signs = {"discard_numbers", "discard_t", *["landed_fraction"] * (landed == "landing_t")}
        if held & signs or total in {other.code for other in tables}:
            return landed
    return _CODES.get(file.code)


def _pass_over_stray(found: FileSet, file: InputFile) -> None:
    """Warns if the name suggests data that the set would then lack."""
    why = "it is not a Lowestoft file."
    what = _by_name(file)
    is_data = file.path.suffix.lower() in (*_USUAL_SUFFIXES, ".csv", ".xlsx", ".xls")
    if is_data and (file.path.stem.lower() in TABLES or file.path.parent.name.lower() in TABLES):
        why += " To load it as a table, keep it outside the `path` of the Lowestoft files."
    elif is_data and what is not None and what not in found.tables:
        why += f" If it holds {what}, give it a Lowestoft file's first five lines."
    else:
        return found.pass_over(file, why)
    return found.pass_over(file, why, warn=True)
