"""A file of progress, from which a run can go on with any number of ranks."""

import hashlib
import json
import time
import zlib
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, reduce
from pathlib import Path
from typing import Any

import numpy as np

from .. import defaults
from ..arrays import Floats
from ..case.loading import as_json, restored
from ..decomposition.cut_pool import CutPool
from ..decomposition.worker import Worker
from ..errors import InputError
from ..files import label_hdf5, reading_hdf5, writing_hdf5
from ..model.plan import Json
from ..scenarios.series import digest
from .settings import Settings, checkpoint_path
from .tree import Tree

FORMAT_VERSION = 3

# Where the data lie may change. What they hold is checked apart.
_FILE_KEYS = ("scenarios.file", "scenarios.profiles", ".files")


class Checkpoint:
    """A file of progress, which only the same case, data and options may take up."""

    @staticmethod
    def of(tree: Tree, settings: Settings, more_options: Json) -> "Checkpoint | None":
        if settings.result_file is None or settings.method != defaults.DECOMPOSITION:
            return None
        goal = {"alpha": tree.case.risk.alpha, "gap": float(settings.gap), "top": int(settings.top)}
        options = goal | {"constraints": settings.constraints_version} | more_options
        return Checkpoint(settings.result_file, tree, options, settings.checkpoint_seconds)

    def __init__(self, output: Path, tree: Tree, options: Json, interval: float) -> None:
        """`options` are those under which alone its progress holds."""
        self.path = checkpoint_path(output)
        self._tree, self._options, self._interval = tree, options, interval
        self._case = json.loads(as_json(tree.case))
        self._last_saved = time.monotonic()
        self._is_ours = False

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._last_saved >= self._interval

    def save(self, progress: Json, cuts: Floats) -> None:
        stated = {"case": self._case, "options": self._options, "data": self._data}
        text = json.dumps(stated | {"progress": progress}).encode()
        with writing_hdf5(self.path) as file:
            label_hdf5(file, "checkpoint", FORMAT_VERSION)
            # Plain bytes: HDF5 can hang or crash on a damaged string heap.
            file["json"], file["cuts"] = np.frombuffer(text, dtype=np.uint8), cuts
            file["checksum"] = _checksum(text, cuts)
        self._last_saved, self._is_ours = time.monotonic(), True

    def load(self) -> tuple[Json, Floats, int] | None:
        """Its progress, its cuts and its format's version."""
        if not self.path.exists():
            return None
        afresh = "Delete it, or leave out --resume, to start afresh."
        try:
            with reading_hdf5(self.path, "checkpoint", FORMAT_VERSION) as file:
                text, cuts = file["json"][:].tobytes(), file["cuts"][:]
                version = int(file.attrs["format_version"])
                if not np.array_equal(file["checksum"][:], _checksum(text, cuts)):
                    raise ValueError("its checksum is wrong")
        except InputError as error:
            raise InputError(f"{error} {afresh}") from None
        stated = json.loads(text)
        if cause := self._mismatch(stated):
            raise InputError(f"{self.path}: cannot be resumed: {cause}. {afresh}")
        self._is_ours = True
        return stated["progress"], cuts, version

    def discard(self) -> None:
        """Another job's checkpoint at the same path stays."""
        with suppress(OSError, InputError):
            if self._is_ours or self.load():
                self.path.unlink()

    def _mismatch(self, stated: Json) -> str | None:
        for key, then, now in _differences(stated["options"], self._options):
            return f"it was made with {key} = {then}, and its cuts do not hold for {key} = {now}"
        # Read as a case of today, it has the defaults of the keys that came since.
        case = as_json(restored(json.dumps(stated["case"]), "", str(self.path)))
        for key, then, now in _differences(json.loads(case), self._case):
            if not key.endswith(_FILE_KEYS):
                return f"it is of another case, which had {key} = {then} where this has {now}"
        if stated["data"] != self._data:
            return "it was made from other data: the scenarios have changed"
        return None

    @cached_property
    def _data(self) -> str:
        return "".join(map(_identity, self._tree.pools))


def _identity(pool: CutPool) -> str:
    outline = pool.subproblems.outline
    timeline = outline.timeline
    frame = digest(
        outline.probability(), timeline.weight, timeline.hour, np.array(timeline.day_kinds)
    )
    # Draws can differ in the last bit between processors, so their recipe stands for them.
    return frame + (outline.recipe or digest(*pool.subproblems.team.ask(_scenario_checksums)))


def _scenario_checksums(worker: Worker) -> np.ndarray:
    """One for each scenario, so that their order does not depend on the ranks."""
    parts = worker.scenarios.map(lambda _, series: list(map(_crc, zip(*series, strict=True))))
    return np.array([each for part in parts for each in part], dtype=np.uint32)


def _crc(arrays: tuple[Floats, ...]) -> int:
    return reduce(lambda so_far, values: zlib.crc32(values.data, so_far), arrays, 0)


def _checksum(text: bytes, cuts: Floats) -> np.ndarray:
    checksum = hashlib.sha256(text + repr(cuts.shape).encode() + cuts.tobytes())
    return np.frombuffer(checksum.digest(), dtype=np.uint8)


def _differences(then: Any, now: Any, key: str = "") -> Iterator[tuple[str, str, str]]:
    if isinstance(then, dict) and isinstance(now, dict):
        for name in then | now:
            yield from _differences(then.get(name), now.get(name), f"{key}.{name}".lstrip("."))
        if key.endswith(("blocks", "customers", "hedges", "futures")) and list(then) != list(now):
            yield key, ", ".join(then), ", ".join(now)  # their order is that of the stored numbers
    elif json.dumps(then) != json.dumps(now):
        yield key, json.dumps(then)[:80], json.dumps(now)[:80]
