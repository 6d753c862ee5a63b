"""A result in plain words, for the terminal."""

from collections.abc import Iterator, Sequence
from shlex import quote
from textwrap import wrap

from ..engine.settings import checkpoint_path
from ..report import futures, investment, margins, risks, shape, words
from ..report.grids import Grid, classes_grid, plans_grid
from ..report.stress import is_stress_of, stress_caption, worst_stresses_grid
from ..results.records import STOPPED, UNRESUMABLE
from ..results.run import Run
from .output import STOPPED_EARLY, Answer, aligned

WIDTH = 100


def answer_of(result: Run, is_new: bool = True, others: Sequence[Run] = ()) -> Answer:
    """`show` exits with 0 even for a run that stopped early. `others` may hold its stresses."""
    stresses = [each for each in others if is_stress_of(each, result)]
    return Answer(
        _lines(result, stresses, with_plan=not (result.study and is_new)),
        result.to_dict(),
        STOPPED_EARLY if result.status == STOPPED and is_new else 0,
    )


def grid_lines(grid: Grid, left: int = 1) -> list[str]:
    return aligned([grid.headings, *grid.rows], left)


def paragraph(text: str, width: int = WIDTH) -> list[str]:
    return wrap(text, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False)


def _lines(result: Run, stresses: Sequence[Run], with_plan: bool) -> Iterator[str]:
    if with_plan:
        yield from _plan_lines(result)
        yield from _risk_lines(result, stresses)
    if result.study:
        from ..report.studies import present

        title, sentences, grid = present(result)
        yield from (title, *grid_lines(grid), "")
        for sentence in sentences:
            yield from paragraph(sentence)
        yield ""
    for warning in result.warnings:
        yield from paragraph(f"Warning: {warning}")
    if result.warnings:
        yield ""
    if assumed := words.assumed_sentence(result):
        yield from (*paragraph(assumed), "")
    if with_plan:
        work = words.counted(result.scenarios, "scenario")
        work += f" on {words.counted(result.ranks, 'rank')}"
        yield f"{work} took {words.duration(result.solve_seconds)} ({result.method})."
    if result.path:
        yield f"Result: {result.path}"
        can_go_on = result.status == STOPPED and result.stop_reason not in UNRESUMABLE
        if can_go_on and checkpoint_path(result.path).exists():
            yield f"To go on, repeat the command with: -o {quote(str(result.path))} --resume"


def _plan_lines(result: Run) -> Iterator[str]:
    case = result.case
    pv, battery = words.plant(result.plan, case)
    rows = [
        (f"Tariff {name}", f"{price}  ({hours})")
        for name, price, hours in words.tariff_rows(result)
    ]
    yield words.verdict(result)
    rows += [*words.standing_rows(result), ("PV", pv), ("Battery", battery)]
    rows += [
        (f"Hedge {name}", f"{deal}  ({when})") for name, deal, when in words.hedge_rows(result)
    ]
    yield from aligned(rows, left=2)
    if result.futures:
        yield from (
            "",
            "That is the plan for now. In the futures:",
            *grid_lines(futures.futures_grid(result)),
            "",
        )
        for sentence in filter(
            None, [*futures.later_sentences(result), futures.waiting_sentence(result)]
        ):
            yield from paragraph(sentence)
    averaged = ", averaged over the futures" if result.futures else ""
    yield from (
        "",
        f"Profit, {case.currency} a year{averaged}",
        *aligned(_profit_rows(result), left=3),
    )
    parts = [(name, f"{amount:,}") for name, amount in words.breakdown_rows(result)]
    total = ("= Expected profit", words.yearly(result.expected_profit, result))
    yield from ("", f"Where it comes from, {case.currency} a year", *aligned([*parts, total]), "")
    if len(result.classes) > 1:
        yield from ("Customers", *grid_lines(classes_grid(result)), "")
    if result.shifting:
        yield "Load that customers shift"
        yield from (*aligned(shape.shifting_rows(result.shifting, case.currency), left=2), "")
    yield from _margin_lines(result)
    for sentence in shape.flat_price_sentences(result):
        yield from (*paragraph(sentence), "")
    yield from _finance_lines(result)
    if result.alternatives:
        yield from (
            "The best tariffs, each with its best sizes",
            *grid_lines(plans_grid(result)),
            "",
        )


def _margin_lines(result: Run) -> Iterator[str]:
    if not result.pricing:
        return
    yield from ("What the prices are made of", *grid_lines(margins.cost_stack_grid(result)), "")
    said = [margins.cost_stack_sentence(result), margins.position_sentence(result)]
    if len(result.pricing["bills"]) > 1:
        yield from (*grid_lines(margins.bills_grid(result)), "")
    else:
        said.insert(1, margins.bills_sentence(result))
    yield from (*paragraph(" ".join(filter(None, said))), "")


def _risk_lines(result: Run, stresses: Sequence[Run]) -> Iterator[str]:
    yield "What would make it a mistake"
    for sentence in risks.plant_risks(result, stresses):
        yield from _item(sentence)
    for each in stresses:
        yield from _item(stress_caption(each, result))
        yield from (f"  {line}" for line in grid_lines(worst_stresses_grid(each)))
    for sentence in risks.year_risks(result):
        yield from _item(sentence)
    yield ""


def _item(sentence: str) -> list[str]:
    return [f"  {line}" for line in paragraph(sentence, WIDTH - 2)]


def _finance_lines(result: Run) -> Iterator[str]:
    if not (finance := result.finance):
        return
    rows = words.plant_rows(finance, result.case)
    if result.project and investment.built_assets(result):
        grid = investment.investment_grid(result)
        grid.rows.extend([name, value, *[""] * len(grid.headings[2:])] for name, value in rows)
        yield f"What the plant earns by itself, {investment.terms(result.project, result)}"
        yield from (*grid_lines(grid), "")
        if loan := investment.loan_rows(result):
            yield from ("With the loan, which changes no decision", *aligned(loan, left=2), "")
        rows = []
        for sentence in investment.money_terms(result):
            yield from (*paragraph(sentence), "")
    for sentence in investment.not_built(result):
        yield from (*paragraph(sentence), "")
    if finance["npv"] is not None:
        rows = [*words.baseline_rows(finance, result.case), *rows]
        yield "Against the best plan without investment, which sets its own tariff"
        yield from (*aligned(rows, left=2), "")


def _profit_rows(result: Run) -> list[tuple[str, str, str]]:
    weight, risk = result.case.risk.mean_weight, result.risk
    rows = [
        (
            f"CVaR at alpha {result.alpha:g}",
            words.yearly(risk["cvar"], result),
            words.risk_measure(result.alpha),
        ),
        (
            "Expected profit",
            words.yearly(result.expected_profit, result),
            f"standard deviation {words.yearly(result.profit_sd, result)}",
        ),
        ("Chance of a loss", words.percent(risk["chance_of_loss"]), ""),
        ("Demand won", words.percent(result.demand_won), "the rest goes to the competitor"),
    ]
    if weight:
        rows.insert(
            0,
            (
                "Objective",
                words.yearly(result.objective, result),
                words.risk_measure(result.alpha, weight),
            ),
        )
    if result.objective_if_ties_leave is not None:
        meaning = 'the objective with ties = "leave": the plan counts on equal prices'
        rows.insert(
            1, ("If ties leave", words.yearly(result.objective_if_ties_leave, result), meaning)
        )
    width = max(len(value) for _, value, _ in rows)
    return [(name, value.rjust(width), meaning) for name, value, meaning in rows]
