"""The example cases and the launch scripts, in a wheel or in a checkout."""

from collections.abc import Iterable
from pathlib import Path

from .files import replacing
from .outputs import Target, check_outputs, kinds


def bundled_folder(name: str) -> Path:
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.is_dir() else package.parent / name


def copy_bundled(folders: dict[Path, Path], other_targets: Iterable[Target] = ()) -> list[Path]:
    """Copy each folder's files to its target, unless that would replace a file of the user's."""
    copies = {
        target / source.name: source.read_bytes()
        for folder, target in folders.items()
        for source in sorted(folder.iterdir())
        if source.is_file()
    }
    targets = [Target(path, kinds.copy_of(content)) for path, content in copies.items()]
    check_outputs([*targets, *other_targets])
    for path, content in copies.items():
        with replacing(path) as temporary:
            temporary.write_bytes(content)
            if content.startswith(b"#!"):
                temporary.chmod(temporary.stat().st_mode | 0o111)
    return list(copies)
