"""The command `study`."""

from typing import Annotated, Any

from typer import Argument, Context, Option

from .. import defaults
from . import options as flag
from .output import Output, keeping_stdout_clean

_NAMES = "frontier, value, baseline, stability, validate, sensitivity, offers or stress."


def study(
    context: Context,
    name: Annotated[str, Argument(metavar="NAME", help=_NAMES)],
    path: flag.CasePath,
    more_tariffs: flag.MoreTariffs = None,
    output: flag.ResultFile = None,
    alphas: Annotated[
        str | None, Option(metavar="A,B,...", help="frontier, value: the alphas.")
    ] = None,
    counts: Annotated[
        str | None, Option(metavar="N,M,...", help="stability: scenario counts.")
    ] = None,
    repeats: Annotated[
        int | None,
        Option(help=f"stability: draws of each count. Default: {defaults.STABILITY_REPEATS}."),
    ] = None,
    batches: Annotated[
        int | None, Option(help=f"validate: how many. Default: {defaults.VALIDATION_BATCHES}.")
    ] = None,
    tail_scenarios: Annotated[
        int | None, Option(help=f"validate: in a batch's tail. Default: {defaults.TAIL_SCENARIOS}.")
    ] = None,
    confidence: Annotated[
        float | None, Option(help=f"validate: of the intervals. Default: {defaults.CONFIDENCE}.")
    ] = None,
    plan: flag.PlanFile = None,
    tariff: flag.Tariffs = None,
    pv_modules: flag.PvModules = None,
    battery_kwh: flag.BatteryKwh = None,
    hedge: flag.Hedges = None,
    key: Annotated[
        str | None, Option(help="sensitivity, stress: a key such as pv.cost_per_kwp.")
    ] = None,
    values: Annotated[
        str | None, Option(metavar="X,Y,...", help="sensitivity, stress: its values.")
    ] = None,
    alpha: flag.Alpha = None,
    mean_weight: flag.MeanWeight = None,
    scenarios: flag.Scenarios = None,
    seed: flag.Seed = None,
    step: flag.Step = None,
    changes: flag.Changes = None,
    unset: flag.Unset = None,
    gap: flag.Gap = defaults.GAP,
    time_limit: flag.TimeLimit = None,
    resume: flag.Resume = False,
    checkpoint_every: flag.CheckpointEvery = defaults.CHECKPOINT_SECONDS,
    constraints: flag.Constraints = None,
    finance: flag.Finance = defaults.FINANCE,
    threads: flag.Threads = None,
    memory: flag.Memory = None,
    quiet: flag.Quiet = False,
    json: flag.Json = False,
    json_file: flag.JsonFile = None,
) -> None:
    """Put a question to a case: what risk, foresight, investment or a cost is worth."""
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
    parts = flag.parts_of(case, (pv_modules, battery_kwh), tariff, hedge, more_tariffs)
    lists = {"alphas": alphas, "counts": counts, "values": values}
    options: dict[str, Any] = {
        **{
            name: flag.numbers(f"--{name}", text)
            for name, text in lists.items()
            if text is not None
        },
        "repeats": repeats,
        "batches": batches,
        "tail_scenarios": tail_scenarios,
        "confidence": confidence,
        "key": key,
        "plan": flag.plan_of(ranks, plan, parts),
    }
    target = output if output or resume else ranks.broadcast(new_result_path(case.path, name))
    with keeping_stdout_clean():
        settings = flag.settings_of(ranks, constraints, threads, memory, target)
        out.check(lambda: [*settings.inputs(case), plan], *settings.targets)
        given = {option: value for option, value in options.items() if value is not None}
        result = CommandModel(case, ranks, quiet, settings).study(
            name,
            gap=gap,
            time_limit=time_limit,
            output=target,
            resume=resume,
            checkpoint_every=checkpoint_every,
            finance=finance,
            **given,
        )
    out.give(lambda: answer_of(result))
