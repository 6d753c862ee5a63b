"""Jinja templates that lie beside the code that fills them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined, Template


def template(path: Path, **filters: Callable[..., Any]) -> Template:
    """In an HTML template, every value is escaped."""
    environment = Environment(
        autoescape=".html" in path.suffixes,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(filters)
    return environment.from_string(path.read_text(encoding="utf-8"))
