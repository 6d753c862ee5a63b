"""The case as a whole."""

from pathlib import Path
from typing import NamedTuple, Self

from pydantic import Field, PrivateAttr, model_validator

from .plant import Battery, Finance, Pv
from .section import Section, Share
from .tariff import Tariff
from .uncertainty import Competitor, Demand, Market, PriceRule, Scenarios

SOLE_CLASS = "customers"


class Risk(Section):
    alpha: Share


class CustomerClass(NamedTuple):
    name: str
    prefix: str  # of its blocks and table columns; empty where there is one class
    tariff: Tariff
    competitor: Competitor | None
    demand: Demand


class Case(Section):
    """A validated case file. Each table of the file is an attribute: `case.risk.alpha`."""

    currency: str = "EUR"
    risk: Risk
    finance: Finance
    pv: Pv = Field(default_factory=lambda: Pv.model_validate({"available_area_m2": 0}))
    battery: Battery = Field(default_factory=lambda: Battery.model_validate({"sizes_kwh": []}))
    tariff: Tariff
    scenarios: Scenarios
    market: Market | None = None
    competitor: Competitor | None = None
    demand: Demand | None = None

    _path: Path = PrivateAttr(default=Path("case.toml"))
    _folder: Path = PrivateAttr(default=Path())
    _text: str = PrivateAttr(default="")

    @model_validator(mode="after")
    def _check_rules_fit_source(self) -> Self:
        rules = {"market": self.market, "competitor": self.competitor, "demand": self.demand}
        for name, rule in rules.items():
            if self.scenarios.file is not None and rule is not None:
                raise ValueError(
                    f"[{name}] shapes drawn scenarios, but these come whole from "
                    f"scenarios.file; remove [{name}]"
                )
            if self.scenarios.file is None and rule is None and name != "demand":
                raise ValueError(f"[{name}] is missing; drawn scenarios need it")
        if self.market and self.competitor:
            _check_block_prices("market.buy", self.market.buy, self.tariff)
            _check_block_prices("market.sell", self.market.sell, self.tariff)
            _check_block_prices("competitor", self.competitor, self.tariff)
        return self

    @property
    def path(self) -> Path:
        return self._path

    @property
    def text(self) -> str:
        """The file as it was written, with its comments."""
        return self._text

    @property
    def classes(self) -> list[CustomerClass]:
        return [CustomerClass(SOLE_CLASS, "", self.tariff, self.competitor, self.demand or Demand())]

    @property
    def input_files(self) -> list[Path]:
        names = [self.scenarios.file, self.scenarios.profiles]
        return [self.resolve(self.path.name), *(self.resolve(name) for name in names if name)]

    def resolve(self, name: str) -> Path:
        """Where a file that the case names is."""
        path = self._folder / Path(name.replace("\\", "/")).expanduser()
        return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def _check_block_prices(key: str, rule: PriceRule, tariff: Tariff) -> None:
    if isinstance(rule.fixed, dict) and set(rule.fixed) != set(tariff.blocks):
        raise ValueError(
            f"{key}.fixed has prices for {', '.join(rule.fixed) or 'no block'}; "
            f"it needs one for each block: {', '.join(tariff.blocks)}"
        )
