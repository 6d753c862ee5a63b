"""What safety costs: the best plan at each alpha (the paper's Figs. 5 and 6)."""

from collections.abc import Sequence

from .study_run import Findings, StudyRun
from .variants import about_change

TENTHS = tuple(tenth / 10 for tenth in range(11))


def frontier(run: StudyRun, findings: Findings, alphas: Sequence[float] = TENTHS) -> None:
    rising = sorted(set(map(float, alphas)))
    findings.notes += about_change(run.tree.case, "risk.alpha")
    for done, alpha in enumerate(rising, start=1):
        solution = run.solve(alpha)
        findings.points.append(solution.to_dict() | {"finance": run.finance(solution, alpha)})
        run.observer.progress("frontier", done / len(rising))
