"""The commands that write files for people or other programs to take further."""

from pathlib import Path
from shlex import quote
from typing import Annotated

from typer import Argument, Context, Option

from .. import defaults
from ..bundled import bundled_folder, copy_bundled
from ..errors import InputError, suggest
from . import options as flag
from .output import Answer, Output, keeping_stdout_clean

Folder = Annotated[Path, Argument(metavar="DIR", help="Made if need be.")]


def example(
    context: Context,
    folder: Folder,
    name: Annotated[
        str,
        Option(
            help="italy-2021, retailer, forward-market, homes-with-cars, full-year or "
            "three-classes."
        ),
    ] = defaults.EXAMPLE,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Write a bundled case, with its data, as DIR/case.toml."""
    out = Output(context.obj, json, json_file)

    def answer() -> Answer:
        names = sorted(path.parent.name for path in bundled_folder("data").glob("*/README.md"))
        if name not in names:
            raise InputError(f"--name {name}: there is no such example. {suggest(name, names)}")
        files = copy_bundled({bundled_folder("data") / name: folder}, out.targets)
        case = folder / defaults.CASE_NAME
        if case not in files:  # the raw files that `init` makes a case from
            return Answer([f"Wrote {file}" for file in files], {"files": list(map(str, files))})
        lines = [f"Wrote {case} and its data.", f"Next: parallel-bilevel solve {quote(str(case))}"]
        return Answer(lines, {"case": str(case), "files": list(map(str, files))})

    out.give(answer)


def scripts(
    context: Context, folder: Folder, json: flag.Json = False, json_file: flag.JsonFile = None
) -> None:
    """Write the scripts for workstations and Slurm, as DIR/launch and DIR/slurm."""
    out = Output(context.obj, json, json_file)

    def answer() -> Answer:
        folders = {bundled_folder(name): folder / name for name in ("launch", "slurm")}
        files = copy_bundled(folders, out.targets)
        return Answer([f"Wrote {path}" for path in files], {"files": list(map(str, files))})

    out.give(answer)


def scenarios(
    context: Context,
    path: flag.CasePath,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE.csv|FILE.h5")],
    scenarios: flag.Scenarios = None,
    seed: flag.Seed = None,
    changes: flag.Changes = None,
    unset: flag.Unset = None,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Write a case's scenarios as a table that another case can read."""
    from ..engine.exporting import scenarios_target, write_scenarios

    out = Output(context.obj, json, json_file)
    case = flag.case_of(context.obj, path, changes, unset, scenarios=scenarios, seed=seed)
    out.check(lambda: case.input_files, scenarios_target(output))

    def answer() -> Answer:
        outline = write_scenarios(case, output)
        count, periods = outline.count, len(outline.timeline)
        lines = [f"Warning: {warning}" for warning in outline.warnings]
        lines.append(
            f"Wrote {output}: {count:,} scenarios of {periods:,} periods, {outline.origin}."
        )
        data = {"scenarios": count, "periods": periods, "warnings": outline.warnings}
        return Answer(lines, data | {"output": str(output)})

    out.give(answer)


def export(
    context: Context,
    path: flag.CasePath,
    output: Annotated[Path, Option("--output", "-o", metavar="MODEL.mps|MODEL.lp")],
    method: Annotated[
        str, Option(help=f"{' or '.join(defaults.EXPORTED_METHODS)}.")
    ] = defaults.EXTENSIVE,
    alpha: flag.Alpha = None,
    scenarios: flag.Scenarios = None,
    seed: flag.Seed = None,
    step: flag.Step = None,
    changes: flag.Changes = None,
    unset: flag.Unset = None,
    constraints: flag.Constraints = None,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Write the whole problem as one MILP, for any solver."""
    from ..engine.exporting import model_target, write_model
    from ..engine.settings import Settings

    ranks, out = context.obj, Output(context.obj, json, json_file)
    case = flag.case_of(
        ranks, path, changes, unset, alpha=alpha, scenarios=scenarios, seed=seed, step=step
    )
    with keeping_stdout_clean():
        settings = Settings(constraints=flag.constraints_of(ranks, constraints))
        out.check(lambda: settings.inputs(case), model_target(output))
        size = ranks.from_root(lambda: write_model(case, output, method, settings.constraints))
    line = (
        f"Wrote {output}: {size['variables']:,} variables and {size['constraints']:,} constraints."
    )
    out.give(lambda: Answer([line], size | {"output": str(output)}))
