"""The arguments and flags that several commands share."""

import re
import runpy
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .. import defaults
from ..errors import InputError, suggest
from ..parallel.ranks import Ranks, describe_fault

if TYPE_CHECKING:
    from ..case.schema import Case
    from ..engine.settings import Settings
    from ..model.plan import Plan

CasePath = Annotated[
    Path, Argument(metavar="CASE", help="A case file in TOML, or the folder of a case.toml.")
]
ResultPaths = Annotated[list[Path], Argument(metavar="RUN.h5...", help="Result files.")]
ResultFile = Annotated[
    Path | None, Option("--output", "-o", help="The result file. Default: a new name in results/.")
]
Alpha = Annotated[float | None, Option(help="0 maximises the mean profit, and 1 the worst.")]
MeanWeight = Annotated[
    float | None, Option(help="Blend this share of the mean profit into the CVaR.")
]
Scenarios = Annotated[int | None, Option(help="How many to draw, or to take from a table.")]
Seed = Annotated[int | None, Option(help="Of the draws.")]
Step = Annotated[float | None, Option(help="Between price levels, per kWh.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a key of the case: pv.cost_per_kwp=900."),
]
Unset = Annotated[
    list[str] | None,
    Option(metavar="KEY", help="Remove a key or a table of the case, so that its default applies."),
]
Gap = Annotated[float, Option(help="Stop once the bound is this near, relative to the objective.")]
TimeLimit = Annotated[
    float | None, Option(metavar="SECONDS", help="Then save the best plan, and exit with 3.")
]
Resume = Annotated[bool, Option("--resume", help="Go on from the checkpoint beside the output.")]
CheckpointEvery = Annotated[float, Option(metavar="SECONDS", help="Between checkpoints.")]
Constraints = Annotated[
    str | None,
    Option(metavar="FILE.py[:FUNCTION]", help="A function that changes each scenario's model."),
]
Dispatch = Annotated[
    str, Option(metavar="sample|all|N", help="The scenarios whose hours the result keeps.")
]
Finance = Annotated[bool, Option(help="Work out the NPV, the payback and the break-even prices.")]
Threads = Annotated[
    int | None, Option(help="Of each process. Default: the usable cores, or 1 under a launcher.")
]
Memory = Annotated[
    str | None,
    Option(metavar="SIZE", help="The most to use on each machine, such as 4G. Default: all."),
]
PlanFile = Annotated[Path | None, Option(metavar="RUN.h5", help="Take the plan of this result.")]
Tariffs = Annotated[list[str] | None, Option(metavar="BLOCK=PRICE", help="Once for each block.")]
MoreTariffs = Annotated[list[str] | None, Argument(hidden=True)]  # --tariff F1=0.2 F2=0.1
PvModules = Annotated[int | None, Option(help="Modules to build.")]
BatteryKwh = Annotated[float | None, Option(help="The battery to build.")]
Hedges = Annotated[
    list[str] | None, Option("--hedge", metavar="NAME=KW", help="Below zero, the hedge is sold.")
]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Show no progress.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
JsonFile = Annotated[Path | None, Option(help="Write that JSON object to a file.")]


def case_of(
    ranks: Ranks,
    path: Path,
    changes: list[str] | None,
    unset: list[str] | None,
    **flags: float | None,
) -> "Case":
    """Collective. Rank 0 reads the case, and applies the flags to it."""
    from ..case.changes import UNSET
    from ..case.loading import load_case

    given = {key: toml_value(value) for key, value in pairs("--set", changes).items()}
    given |= defaults.case_changes(**flags)
    for key in given.keys() & set(unset or []):
        raise InputError(f"--unset {key}: another flag sets it. Give one of the two.")
    stated = dict.fromkeys(unset or [], UNSET) | given
    return ranks.from_root(lambda: load_case(path, stated))


def parts_of(
    case: "Case", sizes: tuple[int | None, float | None], *stated: list[str] | None
) -> dict[str, Any]:
    """The parts of a plan that flags give.

    `stated` are the pairs of --tariff, of --hedge, and those that follow either without a flag.
    """
    tariffs, hedges, more = (list(each or []) for each in stated)
    blocks = {each.prefix + name for each in case.classes for name in each.tariff.blocks}
    for text in more:
        name = text.rpartition("=")[0].strip()
        if hedges and name in blocks and name in case.hedges:
            raise InputError(
                f"{text}: {name} is a block and a hedge. Put --tariff or --hedge first."
            )
        (hedges if hedges and name not in blocks else tariffs).append(text)
    parts = {
        "tariffs": _numbers_by_name("--tariff", tariffs) or None,
        **dict(zip(("pv_modules", "battery_kwh"), sizes, strict=True)),
        "hedges": _numbers_by_name("--hedge", hedges) or None,
    }
    return {key: value for key, value in parts.items() if value is not None}


def plan_of(ranks: Ranks, file: Path | None, parts: dict[str, Any]) -> "Plan | None":
    """Collective. The parts overrule what the plan of a result file says."""
    from ..model.plan import Plan
    from ..results.storage import read_result

    if file is None and "tariffs" not in parts:
        if parts:
            raise InputError("a plan needs prices too: give --tariff BLOCK=PRICE for each block.")
        return None
    base = vars(ranks.from_root(lambda: read_result(file).plan) if file else Plan({}))
    merged = {key: base[key] | parts.get(key, {}) for key in ("tariffs", "hedges")}
    return Plan(**base | parts | merged)


def _numbers_by_name(flag: str, texts: list[str]) -> dict[str, float]:
    return {name: number(f"{flag} {name}", text) for name, text in pairs(flag, texts).items()}


def pairs(flag: str, texts: list[str] | None) -> dict[str, str]:
    found = {}
    for text in texts or []:
        # A name may hold an equals sign, and so may a table or a list as the value.
        is_compound = re.search(r"=\s*[\[{]", text)
        parts = text.partition("=") if is_compound else text.rpartition("=")
        name, equals, value = (part.strip() for part in parts)
        if not (name and equals and value):
            raise InputError(f"{flag} {text}: must be NAME=VALUE.")
        if name in found:
            raise InputError(f"{flag} gives {name} twice.")
        found[name] = value
    return found


def toml_value(text: str) -> Any:
    """A number, a truth value or a list where TOML reads one, and otherwise the text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def number(flag: str, text: str) -> float:
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise InputError(f"{flag}: '{text}' is not a number such as 0.24.") from None


def numbers(flag: str, text: str) -> list[float]:
    if not (parts := text.replace(",", " ").split()):
        raise InputError(f"{flag} needs numbers with commas between them.")
    return [number(flag, part) for part in parts]


def settings_of(
    ranks: Ranks,
    constraints: str | None,
    threads: int | None,
    memory: str | None,
    output: Path | None,
) -> "Settings":
    """Collective. Those that make a model, and that say which files a run reads and writes."""
    from ..engine.settings import Settings

    function = constraints_of(ranks, constraints)
    return Settings(constraints=function, output=output, threads=threads, memory=memory)


def constraints_of(ranks: Ranks, stated: str | None) -> Callable[[Any], object] | None:
    """Collective. Each rank runs the user's file itself."""
    return None if stated is None else ranks.together(lambda: _function_in(stated))


def _function_in(stated: str) -> Callable[[Any], object]:
    file, _, name = stated.rpartition(":") if ".py:" in stated else (stated, "", "constraints")
    if not Path(file).is_file():
        raise InputError(f"--constraints {file}: there is no such file.")
    try:
        defined = runpy.run_path(file)
    except Exception as error:
        raise InputError(f"--constraints {file}: {describe_fault(error)}") from None
    functions = [key for key, value in defined.items() if callable(value)]
    if name not in functions:
        raise InputError(
            f"--constraints {file}: has no function {name}. {suggest(name, functions)}"
        )
    return defined[name]
