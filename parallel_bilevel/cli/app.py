"""The list of commands."""

from typing import Annotated, Any

from typer import Exit, Option, Typer

from ..version import __version__
from . import doctor, reading, series_files, solving, studying, writing

PLAIN: dict[str, Any] = {
    "add_completion": False,
    "no_args_is_help": True,
    "pretty_exceptions_enable": False,
    "rich_markup_mode": None,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 100},
}

app = Typer(**PLAIN)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"parallel-bilevel {__version__}")
        raise Exit


@app.callback()
def _about(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print it and exit.")
    ] = False,
) -> None:
    """Exact tariffs, PV and battery sizes for a risk-averse electricity retailer.

    Every command works alone, and under mpiexec or srun. Exit status: 0 done, 2 bad input,
    3 stopped early with the best plan saved, 1 anything else.
    """


for command in (
    writing.example,
    series_files.inspect,
    solving.solve,
    solving.evaluate,
    studying.study,
    reading.show,
    reading.report,
    reading.gather,
    writing.scenarios,
    writing.export,
    writing.scripts,
    doctor.doctor,
):
    app.command()(command)
app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
    series_files.init
)
