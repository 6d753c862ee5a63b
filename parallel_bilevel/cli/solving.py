"""The commands `solve` and `evaluate`. As in all commands, heavy imports wait until it runs."""

import time
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from .. import defaults
from ..errors import InputError
from ..outputs import Target, kinds
from . import options as flag
from .output import Answer, Output, keeping_stdout_clean


def solve(
    context: Context,
    path: flag.CasePath,
    more_tariffs: flag.MoreTariffs = None,
    output: flag.ResultFile = None,
    alpha: flag.Alpha = None,
    mean_weight: flag.MeanWeight = None,
    scenarios: flag.Scenarios = None,
    seed: flag.Seed = None,
    step: flag.Step = None,
    changes: flag.Changes = None,
    unset: flag.Unset = None,
    tariff: flag.Tariffs = None,
    pv_modules: flag.PvModules = None,
    battery_kwh: flag.BatteryKwh = None,
    hedge: flag.Hedges = None,
    top: Annotated[int, Option(metavar="K", help="List the K best tariffs.")] = defaults.TOP,
    gap: flag.Gap = defaults.GAP,
    time_limit: flag.TimeLimit = None,
    resume: flag.Resume = False,
    checkpoint_every: flag.CheckpointEvery = defaults.CHECKPOINT_SECONDS,
    method: Annotated[str, Option(help=f"One of {', '.join(defaults.METHODS)}.")] = defaults.METHOD,
    solver: Annotated[
        str, Option(help="Pyomo's name of the other methods' solver.")
    ] = defaults.SOLVER,
    constraints: flag.Constraints = None,
    dispatch: flag.Dispatch = defaults.DISPATCH,
    finance: flag.Finance = defaults.FINANCE,
    threads: flag.Threads = None,
    memory: flag.Memory = None,
    report: Annotated[
        bool, Option("--report", help="Also stress the plan, and write an HTML report.")
    ] = False,
    quiet: flag.Quiet = False,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Find the best tariffs, PV and battery, and prove it. Any part that you give is held."""
    from ..engine.settings import new_result_path
    from .model import CommandModel
    from .summary import answer_of

    ranks, out = context.obj, Output(context.obj, json, json_file)
    case = flag.case_of(
        ranks,
        path,
        changes,
        unset,
        alpha=alpha,
        mean_weight=mean_weight,
        scenarios=scenarios,
        seed=seed,
        step=step,
    )
    hold = flag.parts_of(case, (pv_modules, battery_kwh), tariff, hedge, more_tariffs)
    target = output if output or resume else ranks.broadcast(new_result_path(case.path))
    with keeping_stdout_clean():
        settings = flag.settings_of(ranks, constraints, threads, memory, target)
        page = _page_beside(settings.result_file) if report else None
        out.check(lambda: settings.inputs(case), *settings.targets, Target(page, kinds.REPORT))
        model, start = CommandModel(case, ranks, quiet, settings), time.monotonic()
        result = model.solve(
            hold=hold,
            progress=model.log.show_round if model.log else None,
            top=top,
            gap=gap,
            time_limit=time_limit,
            method=method,
            solver=solver,
            output=target,
            resume=resume,
            checkpoint_every=checkpoint_every,
            dispatch=dispatch,
            finance=finance,
        )
        left = time_limit and max(time_limit - (time.monotonic() - start), 0.0)
        stresses = model.stresses_of(result, gap, left, finance) if page else []

    def answer() -> Answer:
        lines, data, status = answer_of(result, others=stresses)
        if page is None:
            return Answer(lines, data, status)
        from ..report.page import write_report

        write_report([result, *stresses], page)
        return Answer([*lines, f"Report: {page}"], data | {"report": str(page)}, status)

    out.give(answer)


def evaluate(
    context: Context,
    path: flag.CasePath,
    more_tariffs: flag.MoreTariffs = None,
    plan: flag.PlanFile = None,
    tariff: flag.Tariffs = None,
    pv_modules: flag.PvModules = None,
    battery_kwh: flag.BatteryKwh = None,
    hedge: flag.Hedges = None,
    output: Annotated[Path | None, Option("--output", "-o", help="Write a result file.")] = None,
    alpha: flag.Alpha = None,
    mean_weight: flag.MeanWeight = None,
    scenarios: flag.Scenarios = None,
    seed: flag.Seed = None,
    changes: flag.Changes = None,
    unset: flag.Unset = None,
    constraints: flag.Constraints = None,
    dispatch: flag.Dispatch = defaults.DISPATCH,
    finance: flag.Finance = defaults.FINANCE,
    threads: flag.Threads = None,
    memory: flag.Memory = None,
    quiet: flag.Quiet = False,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Value a given plan on a case's scenarios."""
    from .model import CommandModel
    from .summary import answer_of

    ranks, out = context.obj, Output(context.obj, json, json_file)
    case = flag.case_of(
        ranks,
        path,
        changes,
        unset,
        alpha=alpha,
        mean_weight=mean_weight,
        scenarios=scenarios,
        seed=seed,
    )
    parts = flag.parts_of(case, (pv_modules, battery_kwh), tariff, hedge, more_tariffs)
    given = flag.plan_of(ranks, plan, parts)
    if given is None:
        raise InputError("give a plan: --plan RUN.h5, or --tariff BLOCK=PRICE for each block.")
    with keeping_stdout_clean():
        settings = flag.settings_of(ranks, constraints, threads, memory, output)
        out.check(lambda: [*settings.inputs(case), plan], *settings.targets)
        model = CommandModel(case, ranks, quiet, settings)
        result = model.evaluate(given, output=output, dispatch=dispatch, finance=finance)
    out.give(lambda: answer_of(result))


def _page_beside(result_file: Path | None) -> Path:
    if result_file is None:
        raise InputError("--report needs -o to name a file: the report lies beside it.")
    return defaults.report_path(result_file)
