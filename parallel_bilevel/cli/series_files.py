"""The commands `inspect` and `init`, for the user's own price, PV and load files."""

from pathlib import Path
from shlex import quote
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from ..errors import InputError, suggest
from ..outputs import check_outputs
from . import options as flag
from .output import Answer, Output, aligned

if TYPE_CHECKING:
    from ..readers.series.records import TimeSeries

_GROUPS = ("prices", "pv", "load")
_HINTS = ("column", "select", "unit", "time-zone", "date-order", "stamps", "kwp")


def inspect(
    context: Context,
    files: Annotated[list[Path], Argument(metavar="FILE...", help="The parts of one series.")],
    column: Annotated[str | None, Option(help="Which column holds the values.")] = None,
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
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Say how a price, PV or load file is read."""

    def answer() -> Answer:
        from ..readers.series.reading import read_series
        from ..readers.series.records import Hints

        hints = Hints(kind, column, tuple(select or ()), unit, time_zone, date_order, stamps, kwp)
        data = _description(read_series(files, hints))
        return Answer(_lines(data), data)

    out = Output(context.obj, json, json_file)
    out.check(lambda: files)
    out.give(answer)


def init(
    context: Context,
    folder: Annotated[Path, Argument(metavar="DIR", help="Where case.toml is written.")],
    customers: Annotated[float | None, Option(help="How many have the load file's demand.")] = None,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Write a commented case from your own price, PV and load files.

    \b
        init DIR --prices FILE... --pv FILE... --load FILE...

    A flag of `inspect`, such as --column, applies to the files before it.
    """

    def answer() -> Answer:
        from ..runs.starter import write_starter_case

        if str(folder).startswith("--"):
            raise InputError("give the folder first: init DIR --prices FILE --pv FILE --load FILE")
        path = folder if folder.suffix == ".toml" else folder / "case.toml"
        groups = _groups(context.args)
        files = [Path(file) for group in groups.values() for file in group["files"]]
        check_outputs(out.targets, [*files, path])
        series = write_starter_case(path, groups, customers)
        described = {name: _description(each) for name, each in series.items()}
        lines = [line for name, each in described.items() for line in (name, *_lines(each), "")]
        lines += [f"Wrote {path}. Its assumed values are marked: replace them with your own."]
        lines += [f"Next: parallel-bilevel solve {quote(str(path))} --report"]
        return Answer(lines, {"case": str(path), **described})

    out = Output(context.obj, json, json_file)
    out.give(answer)


def _groups(arguments: list[str]) -> dict[str, dict[str, Any]]:
    """For each kind of file, the keys of its table in a case."""
    groups: dict[str, dict[str, Any]] = {}
    group, words = (
        None,
        iter(
            part
            for word in arguments
            for part in (word.split("=", 1) if word.startswith("--") else [word])
        ),
    )
    for word in words:
        name = word.removeprefix("--") if word.startswith("--") else None
        if name in _GROUPS:
            group = groups.setdefault(str(name), {"files": []})
        elif name is not None and name not in _HINTS:
            raise InputError(f"init has no flag {word}. {suggest(name, _GROUPS + _HINTS)}")
        elif group is None:
            raise InputError(f"{word} must come after --prices, --pv or --load.")
        elif name is None:
            group["files"].append(word)
        elif (value := next(words, None)) is None:
            raise InputError(f"{word} needs a value.")
        elif name == "select":
            group.setdefault(name, []).append(value)
        else:
            group[name.replace("-", "_")] = flag.number(word, value) if name == "kwp" else value
    for name in _GROUPS:
        if (name != "pv" or name in groups) and not groups.get(name, {}).get("files"):
            raise InputError(f"init needs --{name} FILE...")
    return groups


def _description(series: "TimeSeries") -> dict[str, Any]:
    import numpy as np

    from ..readers.clock import iso

    def distinct(values: Any) -> str:
        return ", ".join(dict.fromkeys(values))

    files, is_price = series.files, series.kind == "price"
    return {
        "kind": series.kind,
        "source": distinct(each.source for each in files),
        "column": distinct(each.column for each in files),
        "unit": distinct(
            each.unit.name + f" of {each.kwp:g} kWp" if each.kwp else each.unit.name
            for each in files
        ),
        "time_zone": distinct(each.time_zone for each in files),
        "files": len(files),
        "count": int(np.isfinite(series.values).sum()),
        "step_minutes": series.step_minutes,
        "start": iso(series.start),
        "end": iso(series.end),
        "mean": float(np.nanmean(series.values)),
        "total": None if is_price else float(np.nansum(series.values)),
        "min": float(np.nanmin(series.values)),
        "max": float(np.nanmax(series.values)),
        "gaps": [
            {"start": iso(gap.start), "minutes": gap.minutes, "filled": gap.is_filled}
            for gap in series.gaps
        ],
        "warnings": series.warnings,
    }


def _lines(data: dict[str, Any]) -> list[str]:
    size = ("Mean", f"{data['mean']:.6g} per kWh, from {data['min']:.6g} to {data['max']:.6g}")
    if data["total"] is not None:
        size = ("Total", f"{data['total']:,.7g} kWh{' per kWp' * (data['kind'] == 'pv')}")
    filled = sum(gap["filled"] for gap in data["gaps"])
    rows = [
        ("Kind", data["kind"]),
        ("Source", data["source"] + f", in {data['files']} files" * (data["files"] > 1)),
        ("Column", data["column"]),
        ("Unit", data["unit"]),
        ("Time zone", data["time_zone"]),
        ("Values", f"{data['count']:,}, of {data['step_minutes']} minutes each"),
        ("Range", f"{data['start']} to {data['end']}"),
        ("Gaps", f"{len(data['gaps']):,}, of which {filled:,} filled" if data["gaps"] else "none"),
        size,
    ]
    return [*aligned(rows, left=2), *(f"Warning: {warning}" for warning in data["warnings"])]
