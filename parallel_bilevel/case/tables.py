"""The tables of a case, each valid by itself."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, PrivateAttr

from ..readers.held import HeldFile
from .calendar import Calendar
from .customers import SOLE_CLASS, CustomerClass, Customers, resolve_tariff
from .futures import Future
from .hedges import Hedges
from .history import Files, History
from .plant import Battery, Finance, Grid, Pv
from .section import Section, Share
from .stresses import MAX_STRESSES, Stress
from .tariff import Tariff
from .uncertainty import Competitor, Demand, Market, Scenarios

MAX_CLASSES = 50


class Risk(Section):
    alpha: Share
    mean_weight: Share = 0.0


class CaseTables(Section):
    currency: Annotated[str, Field(max_length=20)] = "EUR"
    risk: Risk
    finance: Finance
    pv: Pv = Field(default_factory=lambda: Pv.model_validate({"available_area_m2": 0}))
    battery: Battery = Field(default_factory=lambda: Battery.model_validate({"sizes_kwh": []}))
    grid: Grid = Field(default_factory=Grid.model_construct)
    calendar: Calendar = Field(default_factory=Calendar.model_construct)
    tariff: Tariff | None = None
    customers: Annotated[dict[str, Customers], Field(max_length=MAX_CLASSES)] = {}
    hedges: Hedges = {}
    scenarios: Scenarios = Field(default_factory=Scenarios.model_construct)
    history: History | None = None
    market: Market | None = None
    competitor: Competitor | None = None
    demand: Demand | None = None
    futures: dict[str, Future] = {}
    stresses: Annotated[dict[str, Stress], Field(max_length=MAX_STRESSES)] = {}

    _path: Path = PrivateAttr(default=Path("case.toml"))
    _folder: Path = PrivateAttr(default=Path())
    _text: str = PrivateAttr(default="")
    _held: dict[str, bytes] = PrivateAttr(default_factory=dict)  # tables that stand for files
    _idle_changes: list[str] = PrivateAttr(default_factory=list)
    _by_future: dict[str, Self] = PrivateAttr(default_factory=dict)

    @property
    def path(self) -> Path:
        return self._path

    @property
    def text(self) -> str:
        """The file as it was written, with its comments."""
        return self._text

    @property
    def idle_changes(self) -> list[str]:
        """A warning for each change that was made to it, and does nothing."""
        return self._idle_changes

    @property
    def held_tables(self) -> dict[str, bytes]:
        """The pandas tables that stand for files, by the names that the case gives them."""
        return self._held

    @property
    def by_future(self) -> dict[str, Self]:
        """The plain case of now and of each future, parents first. It is empty without futures."""
        return self._by_future

    @property
    def classes(self) -> list[CustomerClass]:
        """Where a class states no competitor, demand or load, the case's own apply."""
        demand = self.demand or Demand.model_construct()
        load = self.history.load if self.history else None
        if self.tariff:
            sole = SOLE_CLASS
            return [CustomerClass(sole, "", sole, self.tariff, self.competitor, demand, load)]
        return [
            CustomerClass(
                name,
                f"{name}.",
                *resolve_tariff(name, self.customers),
                each.competitor or self.competitor,
                each.demand or demand,
                each.load or load,
            )
            for name, each in self.customers.items()
        ]

    def with_tariffs(self, form: Callable[[str, Tariff], Tariff]) -> Self:
        """An unchecked copy. `form` gets each tariff on offer, after the prefix of its blocks."""
        customers = {
            name: each.model_copy(update={"tariff": form(f"{name}.", each.tariff)})
            if isinstance(each.tariff, Tariff)
            else each
            for name, each in self.customers.items()
        }
        tariff = self.tariff and form("", self.tariff)
        return self.model_copy(update={"tariff": tariff, "customers": customers})

    @property
    def needs_spot_price(self) -> bool:
        return any(each.tariff.indexed for each in self.classes)

    @property
    def uses_spot_price(self) -> bool:
        """Hedges settle against the spot price too, but can do with the buying price."""
        return self.needs_spot_price or bool(self.hedges)

    @property
    def input_files(self) -> list[Path]:
        names = [self.path.name, self.scenarios.file, self.scenarios.profiles]
        paths = [self.resolve(name) for name in names if name]
        if self.history:
            series = [self.history.prices, self.history.pv, *(each.load for each in self.classes)]
            paths += [path for files in series if files for path in self.paths_of(files)]
        paths += [path for each in self._by_future.values() for path in each.input_files]
        return [path for path in dict.fromkeys(paths) if not isinstance(path, HeldFile)]

    def resolve(self, name: str) -> Path:
        """Where a file that the case names is."""
        if name in self._held:
            return HeldFile.of(name, self._held[name])
        path = self._folder / Path(name.replace("\\", "/")).expanduser()
        return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path

    def paths_of(self, files: Files) -> list[Path]:
        """The files named, with patterns such as `prices/*.xml` expanded."""
        paths: list[Path] = []
        for path in map(self.resolve, files.files):
            is_there = isinstance(path, HeldFile) or path.exists()
            matches = [] if is_there else sorted(path.parent.glob(path.name or "?"))
            paths += matches or [path]
        return paths
