"""The commands `inspect` and `init`, for the user's own price, PV and load files."""

from pathlib import Path
from shlex import quote
from typing import Annotated, Any

from typer import Argument, Context, Option

from ..errors import InputError, suggest
from ..outputs import check_outputs
from . import options as flag
from .output import Answer, Output

_GROUPS = ("prices", "pv", "load")
_HINTS = (
    "column",
    "select",
    "unit",
    "time-zone",
    "date-order",
    "stamps",
    "kwp",
    "decimal",
    "values",
)


def inspect(
    context: Context,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="The parts of one series.")],
    column: Annotated[
        list[str] | None, Option(help="Which column holds the values. Several are added.")
    ] = None,
    select: Annotated[
        list[str] | None, Option(help="Keep only the rows that hold this text.")
    ] = None,
    unit: Annotated[
        str | None, Option(help="Such as EUR/MWh, EUR/kWh, kWh, kW or kWh/kWp.")
    ] = None,
    kind: Annotated[str | None, Option(metavar="price|pv|load")] = None,
    time_zone: Annotated[str | None, Option(help="Such as Europe/Rome, UTC or +01:00.")] = None,
    date_order: Annotated[str | None, Option(metavar="dmy|mdy")] = None,
    stamps: Annotated[str | None, Option(metavar="start|end", help="What a stamp marks.")] = None,
    kwp: Annotated[float | None, Option(help="The size of the PV system measured.")] = None,
    decimal: Annotated[str | None, Option(metavar="point|comma", help="The decimal mark.")] = None,
    values: Annotated[
        str | None,
        Option(metavar="periods|totals", help="Each period's energy, or running totals."),
    ] = None,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Say how a price, PV or load file is read."""

    def answer() -> Answer:
        from ..readers.series.reading import read_series
        from ..readers.series.records import Hints
        from .series_summary import description, lines_of

        hints = Hints(
            kind,
            column,
            tuple(select or ()),
            unit,
            time_zone,
            date_order,
            stamps,
            kwp,
            decimal=decimal,
            values=values,
        )
        data = description(read_series(files, hints))
        return Answer(lines_of(data), data)

    out = Output(context.obj, json, json_file)
    out.check(lambda: files)
    out.give(answer)


def init(
    context: Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where case.toml is written.")],
    customers: Annotated[float | None, Option(help="How many have the load file's demand.")] = None,
    holidays: Annotated[str | None, Option(help="Such as DE, DE-BY, italy or none.")] = None,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Write a commented case from your own price, PV and load files.

    \b
        init DIR --prices FILE... --pv FILE... --load FILE...

    A flag of `inspect`, such as --column, applies to the files before it.
    Before any files, --time-zone gives the zone of the case.
    """

    def answer() -> Answer:
        from .series_summary import description, lines_of
        from .starter import write_starter_case

        if str(folder).startswith("--"):
            raise InputError("give the folder first: init DIR --prices FILE --pv FILE --load FILE")
        path = folder if folder.suffix == ".toml" else folder / "case.toml"
        groups, time_zone = _groups(context.args)
        files = [Path(file) for group in groups.values() for file in group["files"]]
        check_outputs(out.targets, [*files, path])
        start = write_starter_case(path, groups, customers, time_zone, holidays)
        described = {name: description(each) for name, each in start.series.items()}
        lines = [line for name, each in described.items() for line in (name, *lines_of(each), "")]
        calendar = {"time_zone": start.calendar.time_zone, "holidays": start.calendar.holidays}
        lines += [
            "The case has the time zone {time_zone} and the holidays {holidays}.".format(**calendar)
        ]
        if start.zone_guess:
            lines += [f"That zone is assumed: {start.zone_guess}. --time-zone can state it."]
        lines += [f"Wrote {path}. Its assumed values are marked: replace them with your own."]
        lines += [f"Next: parallel-bilevel solve {quote(str(path))} --report"]
        return Answer(lines, {"case": str(path), "calendar": calendar, **described})

    out = Output(context.obj, json, json_file)
    out.give(answer)


def _groups(arguments: list[str]) -> tuple[dict[str, dict[str, Any]], str | None]:
    """For each kind of file the keys of its table in a case, and any zone of the case itself."""
    groups: dict[str, dict[str, Any]] = {}
    group = of_case = dict[str, Any]()
    words = (
        part
        for word in arguments
        for part in (word.split("=", 1) if word.startswith("--") else [word])
    )
    for word in words:
        name = word.removeprefix("--") if word.startswith("--") else None
        if name in _GROUPS:
            group = groups.setdefault(str(name), {"files": []})
        elif name is not None and name not in _HINTS:
            raise InputError(f"init has no flag {word}. {suggest(name, _GROUPS + _HINTS)}")
        elif group is of_case and name != "time-zone":
            raise InputError(f"{word} must come after --prices, --pv or --load.")
        elif name is None:
            group["files"].append(word)
        elif (value := next(words, None)) is None:
            raise InputError(f"{word} needs a value.")
        elif name in ("select", "column"):
            group.setdefault(name, []).append(value)
        else:
            group[name.replace("-", "_")] = flag.number(word, value) if name == "kwp" else value
    for name in _GROUPS:
        if (name != "pv" or name in groups) and not groups.get(name, {}).get("files"):
            raise InputError(f"init needs --{name} FILE...")
    for group in groups.values():
        if len(group.get("column", ())) == 1:
            group["column"] = group["column"][0]
    return groups, of_case.get("time_zone")
