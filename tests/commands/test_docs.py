"""The manual's examples run, and it names every key and flag."""

import html
import re
import shlex
import sys
from pathlib import Path

import pytest
import typer
from support import ITALY, ROOT
from support.processes import command, run
from support.series import local_times, write_stamped

from parallel_bilevel import solve
from parallel_bilevel.case.section import Section
from parallel_bilevel.cli.app import app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"
MANUAL = "\n".join(page.read_text() for page in PAGES)


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if "```" in page.read_text() and page != TUTORIAL],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_its_examples_run(page):
    """Those that start a launcher or Slurm are run by the tests of those."""
    command("example", "italy")
    solve(ITALY, scenarios=2, output="run.h5")
    times = local_times("2021-06-01", 14)
    for name, unit, value in (
        ("prices", "EUR/MWh", 90),
        ("pv", "kWh/kWp", 0.2),
        ("load", "kWh", 0.3),
    ):
        write_stamped(
            f"{name}.csv", unit, times, [value * (1 + time.hour % 5 / 9) for time in times]
        )
    for code in blocks(page, "python"):
        Path("rules.py").write_text(code)
        exec(code, {})
    for line in (
        line
        for block in blocks(page, "sh")
        for line in block.replace("\\\n", "").splitlines()
        if "$" not in line
    ):
        program, *words = shlex.split(line, comments=True)
        if program == "parallel-bilevel":
            command(*words, status=3 if "exits with 3" in line else 0)
        elif program == "python":
            run([sys.executable, *words])


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows():
    printed = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", TUTORIAL.read_text(), re.DOTALL):
        if language == "sh":
            commands = block.replace("\\\n", "").splitlines()
            printed = "".join(command(*shlex.split(line)[1:]).out for line in commands)
        elif language == "toml":
            replace_lines(Path("acme/case.toml"), block)
        else:
            assert block in printed
    quoted = re.findall(r"(?m)^> (.*)", (ROOT / "README.md").read_text().replace("**", ""))
    page = html.unescape(Path("board.html").read_text())
    assert len(quoted) > 3 and all(line in page for line in quoted)


def replace_lines(path, block):
    """As the reader is told to: each line takes the place of its key's, or is added."""
    tables = re.split(r"(?m)^(?=\[)", path.read_text())
    for heading, *lines in (part.splitlines() for part in block.strip().split("\n\n")):
        place = next(index for index, table in enumerate(tables) if table.startswith(heading))
        keys = tuple(line.split()[0] + " " for line in lines)
        kept = [line for line in tables[place].splitlines()[1:] if not line.startswith(keys)]
        tables[place] = "\n".join([heading, *lines, *kept, ""])
    path.write_text("".join(tables))


def test_it_names_every_key():
    def sections(kind):
        yield kind
        for each in kind.__subclasses__():
            yield from sections(each)

    keys = {key for section in sections(Section) for key in section.model_fields}
    assert len(keys) > 70
    assert not [
        key for key in keys if not re.search(rf"[`\[ {{\n]-*{key.replace('_', '[-_]')}\b", MANUAL)
    ]


def test_it_names_every_flag():
    commands = typer.main.get_command(app).commands
    flags = {
        flag
        for each in commands.values()
        for option in each.params
        for flag in option.opts
        if flag[0] == "-"
    }
    assert not [word for word in [*commands, *flags] if not re.search(rf"[` ]{word}\b", MANUAL)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_its_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text())
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_it_names_functions_that_exist():
    for module, function in re.findall(r"`(first_stage|operation|followers)\.(\w+)`", MANUAL):
        assert f"def {function}(" in (ROOT / f"parallel_bilevel/reference/{module}.py").read_text()
