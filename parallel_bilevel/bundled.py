"""Where the example data and the launch scripts are, in a wheel or in a checkout."""

from pathlib import Path


def bundled_folder(name: str) -> Path:
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name
