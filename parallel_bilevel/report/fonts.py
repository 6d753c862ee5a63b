"""Fonts for users' names in any script. A browser finds its own, but a PNG must be told."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_BUNDLED = "DejaVu Sans"
_spelt_out: ContextVar[set[str] | None] = ContextVar("spelt_out", default=None)


def families_for(text: str) -> list[str]:
    """Those that have its letters beyond Latin ones."""
    return list(dict.fromkeys(filter(None, map(_family_with, filter(_is_rare, text)))))


@contextmanager
def spelling_out() -> Iterator[set[str]]:
    """Within the block, `drawable` gives the code of a letter that no font has. It lists those."""
    letters: set[str] = set()
    token = _spelt_out.set(letters)
    try:
        yield letters
    finally:
        _spelt_out.reset(token)


def drawable(text: str) -> str:
    if (letters := _spelt_out.get()) is None:
        return text
    letters |= {letter for letter in filter(_is_rare, text) if not _family_with(letter)}
    return "".join(f"[U+{ord(each):04X}]" if each in letters else each for each in text)


def _is_rare(letter: str) -> bool:
    return ord(letter) > 0xFF


@cache
def _family_with(letter: str) -> str | None:
    for path in _font_files():
        with suppress(OSError, RuntimeError, NotImplementedError):  # a damaged or a bitmap font
            if (font := FT2Font(path)).get_char_index(ord(letter)):
                font_manager.fontManager.addfont(path)  # it may be newer than Matplotlib's list
                return font.family_name
    return None


@cache
def _font_files() -> list[str]:
    installed = (path for path in font_manager.findSystemFonts() if "Last" not in Path(path).name)
    return [font_manager.findfont(_BUNDLED), *sorted(installed, key=len)]  # plain faces first
