import pytest
from support import known_answers

from parallel_bilevel import Plan, evaluate, solve


@pytest.mark.parametrize(("case", "answer"), known_answers("solve"))
def test_solve(case, answer):
    result = solve(case, alpha=answer["alpha"])
    assert result.status == "optimal"
    assert result.objective == pytest.approx(answer["objective"], rel=1e-6)
    assert (
        result.objective <= result.bound <= result.objective + 1e-7 * abs(result.objective) + 1e-6
    )


@pytest.mark.parametrize(("case", "answer"), known_answers("evaluate"))
def test_evaluate(case, answer):
    result = evaluate(case, Plan.from_dict(answer), alpha=answer["alpha"])
    assert result.objective == pytest.approx(answer["objective"], rel=1e-6)
