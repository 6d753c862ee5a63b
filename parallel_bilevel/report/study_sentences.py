"""What each study found, in a few sentences."""

from ..model.plan import Json, Plan
from ..results.amounts import money as rounded
from ..results.flat_price import FlatPrice
from ..results.run import Run
from . import shape, words
from .grids import plan_cells, plan_headings

Point = Json


def is_one_plan(points: list[Point]) -> bool:
    """Whether they differ in nothing that their tables would show."""
    plans = ([point, *point.get("futures", {}).values()] for point in points)
    return len({str([plan_cells(Plan.from_dict(each)) for each in own]) for own in plans}) == 1


def as_percent(value: float | None) -> str:
    if value is None:
        return "n/a"
    return "over 100%" if value > 100 else f"{value:.2f}%"


def _change(before: str, after: str, percent: float | None) -> str:
    """A percentage of a tiny base says nothing, so the amounts come first."""
    if before == after or percent == 0:
        return f"stays at {after}"
    share = f" ({percent:+.1f}%)" if percent is not None and abs(percent) < 100 else ""
    return f"goes from {before} to {after}{share}"


def frontier(findings: Point, points: list[Point], result: Run) -> list[str]:
    meaning = (
        "The higher alpha is, the more a plan is judged by its bad years. Each row's CVaR is the "
        "mean profit in the worst 1 - alpha of outcomes."
    )
    if len(points) < 2:
        return [meaning]
    bold, safe, money = points[0], points[-1], result.case.currency
    span = f"From alpha {bold['alpha']:g} to {safe['alpha']:g}"
    if is_one_plan(points):
        return [f"{span} the same plan is best, so there is no trade-off to make.", meaning]
    mean, sd = (
        _change(words.yearly(bold[key], result), words.yearly(safe[key], result), None)
        for key in ("expected_profit", "profit_sd")
    )
    return [
        f"{span}, the expected profit {mean} {money}, and its standard deviation {sd}.",
        meaning,
    ]


def value(findings: Point, points: list[Point], result: Run) -> list[str]:
    vss, evpi = (words.yearly(findings[key], result) for key in ("vss", "evpi"))
    vss, evpi = (
        "nothing" if each == "0" else f"{each} {result.case.currency} a year"
        for each in (vss, evpi)
    )
    return [
        "The value of the stochastic solution (VSS) is what planning for all scenarios gains over "
        f"planning for their mean. At alpha {findings['alpha']:g} it gains {vss}.",
        "The expected value of perfect information (EVPI) is what knowing the scenario before "
        f"deciding would add. It would add {evpi}.",
    ]


def baseline(findings: Point, points: list[Point], result: Run) -> list[str]:
    invested, bare = points
    if not invested["pv_modules"] and not invested["battery_kwh"]:
        return ["The best plan builds nothing, so the two are the same."]

    def shown(key: str, point: Point) -> str:
        value = point[key]
        return words.level(value) if key == "mean_tariff" else words.yearly(value, result)

    change = {
        key: _change(shown(key, bare), shown(key, invested), percent)
        for key, percent in findings["change_percent"].items()
    }
    return [
        f"With investment the objective {change['objective']}, and the expected profit "
        f"{change['expected_profit']}. The mean price of a kWh {change['mean_tariff']}, and the "
        f"customers' bill {change['bill']}."
    ]


def stability(findings: Point, points: list[Point], result: Run) -> list[str]:
    most, same, near = (
        points[-1]["scenarios"],
        findings["enough_for_same_plan"],
        findings["enough_for_value"],
    )
    return [
        (
            f"From {same:,} scenarios, at least"
            if same
            else f"Even at {most:,} scenarios, fewer than"
        )
        + " 90% of the draws give the same plan.",
        (f"From {near:,} scenarios, no plan" if near else f"Even at {most:,} scenarios, some plan")
        + " loses more than 1% against the best one found.",
        f"Each row has {findings['repeats']} draws. "
        f"Losses are judged on {findings['judged_on']:,} other scenarios.",
    ]


def validate(findings: Point, points: list[Point], result: Run) -> list[str]:
    amounts = *findings["interval"], findings["estimate"], findings["gap_interval"][1]
    low, high, estimate, gap = (words.yearly(each, result) for each in amounts)
    plan = Plan.from_dict(findings["plan"])
    stated = ", ".join(
        f"{name} {cell}" for name, cell in zip(plan_headings(plan), plan_cells(plan), strict=True)
    )
    sure, money = f"{100 * findings['confidence']:g}% confidence", result.case.currency
    return [
        f"The plan tested is {stated}.",
        f"On {findings['batches']} fresh batches of {findings['batch_size']:,} scenarios its "
        f"objective at alpha {result.alpha:g} is {estimate} {money}: "
        f"between {low} and {high}, with {sure}.",
        f"With {sure}, no plan is better by more than {gap} "
        f"{money} ({as_percent(findings['gap_percent'])}).",
        *(
            [f"On these batches the plant's own NPV is between {' and '.join(map(rounded, ends))}."]
            if any(ends := findings.get("npv_interval") or [])
            else []
        ),
    ]


def sensitivity(findings: Point, points: list[Point], result: Run) -> list[str]:
    names = {"pv_modules": "the PV", "battery_kwh": "the battery"}
    names |= {f"hedges.{name}": f"the hedge {name}" for name in result.hedges}
    names |= {f"futures.{name}": f"the future {name}" for name in result.futures}
    changes = [
        f"Between {change['from']:g} and {change['to']:g} the plan changes in "
        f"{', '.join(names.get(each, each) for each in change['what'])}."
        for change in findings["changes"]
    ]
    return changes or [f"The plan is the same at all these values of {findings['key']}."]


def offers(findings: Point, points: list[Point], result: Run) -> list[str]:
    cheapest = min(points, key=lambda point: point["bill"])["name"]
    return [
        f"The {findings['best']} offer is best for the retailer. "
        f"Customers pay least under the {cheapest} offer.",
        *(
            f"{point['name'].capitalize()}: "
            + shape.flat_price_sentence(
                FlatPrice.from_dict(point["flat_price"]), result.case.currency, "this offer"
            )
            for point in points
            if "flat_price" in point
        ),
    ]
