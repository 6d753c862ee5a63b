"""The warning that an investment has more than one internal rate of return."""

from collections.abc import Iterator

from ..results.appraisal import ASSET_NAMES, Appraisal, Returns


def about_several_rates(appraisal: Appraisal | None) -> Iterator[str]:
    if not appraisal:
        return
    named: dict[str, Returns] = {"plant": appraisal["project"]}
    built = {ASSET_NAMES[name]: e for name, e in appraisal["assets"].items() if e["is_built"]}
    if len(built) > 1:  # one asset alone is the plant
        named |= built
    for name, figures in named.items():
        if len(rates := figures["all_irrs"] or []) > 1:
            *others, highest = (f"{rate:.1%}" for rate in rates)
            yield (
                f"The {name}'s cash flows change sign more than once, and have {len(rates)} "
                f"internal rates of return: {', '.join(others)} and {highest}. Judge it by its NPV."
            )
