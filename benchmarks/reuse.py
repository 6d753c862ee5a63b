"""What a `Model` saves when it solves again."""

from pathlib import Path
from statistics import median

from parallel_bilevel import Model, load_case

from .measuring import heading, row, seconds, shown

_ROUNDS = 5


def solving_again(path: Path) -> None:
    case = load_case(path, {"scenarios.count": 1000})
    Model(case, scenarios=8).solve()  # loads the kernels, and reads the series
    changes = [
        {"risk.alpha": 0.9},
        {"risk.alpha": 0.5},
        {"pv.cost_per_kwp": 1.2 * case.pv.cost_per_kwp},
        {"battery.cost_per_kwh": 0.9 * case.battery.cost_per_kwh},
        {"battery.cost_per_kwh": 0.6 * case.battery.cost_per_kwh},
    ]
    heading("change", "the plan", "first solve", "after the change", "share")
    for change in changes:
        pairs = []
        for _ in range(_ROUNDS):
            model = Model(case)
            pairs.append((seconds(model.solve), seconds(model.changed(change).solve)))
        ((key, value),) = change.items()
        plan = "stays" if model.solve().plan == model.changed(change).solve().plan else "changes"
        times = (shown(median(each)) for each in zip(*pairs, strict=True))
        row(f"`{key}` = {value:g}", plan, *times, f"{median(b / a for a, b in pairs):.0%}")
