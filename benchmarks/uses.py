"""Full years, customer classes, the frontier, and reading a workbook."""

import re
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path
from statistics import fmean, median

import numpy as np
import openpyxl

from parallel_bilevel import load_case, solve, study
from parallel_bilevel.readers.series.reading import read_series
from parallel_bilevel.readers.series.records import Hints

from .measuring import DATA, command, heading, italy, row, seconds, shown


def full_years() -> None:
    heading("years", "periods", "ranks", "solve", "whole command", "peak memory a rank")
    for count, minutes, ranks in ((1000, 60, 2), (250, 60, 1), (250, 30, 1), (250, 15, 1)):
        flags = "--scenarios", count, "--set", f"calendar.step_minutes={minutes}"
        run = command(ranks, DATA / "full-year/case.toml", *flags)
        row(
            count,
            8760 * 60 // minutes,
            ranks,
            shown(run.solve_seconds),
            shown(run.whole_seconds),
            f"{run.peak_mb:,.0f} MB",
        )


def customer_classes() -> None:
    """Three classes of three blocks, at a step of 0.01, on 1,000 scenarios and one rank."""
    stated = (DATA / "three-classes/case.toml").read_text()
    free = re.sub(r"(?m)^(order|max_ratio) =.*\n", "", stated)
    hourly = re.sub(r"(?ms)^(choice|loyalty_margin) =.*?\n|^segments = .*?^\]\n", "", free)
    alphas = (0, 0.5, 0.8, 0.95)
    heading("choice", *(f"alpha {alpha:g}" for alpha in alphas))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(shutil.copytree(DATA / "three-classes", f"{folder}/case")) / "case.toml"
        for name, text in {
            "hourly": hourly,
            "contract, ordered prices": stated,
            "contract, all 9,282 tariffs": free,
        }.items():
            path.write_text(text)
            results = [
                solve(load_case(path), scenarios=1000, alpha=alpha, finance=False)
                for alpha in alphas
            ]
            assert all(each.status == "optimal" for each in results)
            row(name, *(shown(each.solve_seconds) for each in results))


def frontier() -> None:
    """Eleven alphas on 10,000 scenarios, against the mean of their single solves."""
    heading("step", "frontier", "one solve", "ratio")
    for step in (0.04, 0.01):
        case, pairs = italy(10_000, step=step), []
        for _ in range(5):
            points = study("frontier", case, finance=False).to_dict()["points"]
            alone = (solve(case, alpha=each["alpha"], finance=False, dispatch=0) for each in points)
            pairs.append(
                (
                    sum(each["solve_seconds"] for each in points),
                    fmean(each.solve_seconds for each in alone),
                )
            )
        together, single = map(median, zip(*pairs, strict=True))
        row(step, shown(together), shown(single), f"{together / single:.1f}x")


def workbook() -> None:
    """Invented prices in the layout and size of GME's yearly workbook."""
    book, random = openpyxl.Workbook(write_only=True), np.random.default_rng(1)
    sheet = book.create_sheet("Prezzi-Prices")
    sheet.append(["Data/Date (YYYYMMDD)", "Ora /Hour", "PUN", *(f"Zone {n}" for n in range(20))])
    for day in (date(2021, 1, 1) + timedelta(days) for days in range(365)):
        for hour in range({(3, 28): 23, (10, 31): 25}.get((day.month, day.day), 24)):
            sheet.append(
                [f"{day:%Y%m%d}", hour + 1, *random.uniform(40, 300, 21).round(2).tolist()]
            )
    with tempfile.TemporaryDirectory() as folder:
        book.save(path := Path(folder, "year.xlsx"))
        heading("rows", "columns", "read in")
        row(8760, 23, shown(seconds(lambda: read_series([path], Hints()), 3)))
