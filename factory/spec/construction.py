"""The typed form of a spec's `construction`. The schema says what each setting means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal


@dataclass(frozen=True)
class Liquidity:
    long_turnover: float
    short_turnover: float
    days_traded: float


@dataclass(frozen=True)
class MarketClass:
    size_scale: float
    fewest_standard: int
    liquidity: Liquidity
    constituent_liquidity: Liquidity


@dataclass(frozen=True)
class SharedMarket:
    market_class: str
    region: str


@dataclass(frozen=True)
class SecurityTypes:
    qualify: tuple[str, ...]
    qualify_in: Mapping[str, tuple[str, ...]]
    excluded: tuple[str, ...]


@dataclass(frozen=True)
class Rounding:
    start: float  # the free float from which it applies
    step: float
    direction: Literal["up", "nearest"]


@dataclass(frozen=True)
class InclusionFactor:
    rounding: tuple[Rounding, ...]
    foreign_limit_step: float
    low_foreign_room: float
    low_foreign_room_factor: float


@dataclass(frozen=True)
class Investable:
    minimum_size_at: float
    float_cap: float
    fif: float
    foreign_room: float
    listed_months: int
    long_months: int
    short_months: int


@dataclass(frozen=True)
class SizeRange:
    low: float
    high: float


@dataclass(frozen=True)
class FinalRequirements:
    float_cap: float
    low_fif_float_cap: float
    constituent_share: float


@dataclass(frozen=True)
class Buffers:
    """The buffer zones around a size cutoff, as multiples of it."""

    stay: float
    enter: float
    months: tuple[int, ...] = ()  # of the full reviews


@dataclass(frozen=True)
class EarlyIpo:
    size: float
    after_days: int


@dataclass(frozen=True)
class Construction:
    classes: Mapping[str, MarketClass]
    reference_class: str
    shared_markets: Mapping[str, SharedMarket]
    security_types: SecurityTypes
    inclusion_factor: InclusionFactor
    investable: Investable
    coverage: Mapping[str, float]  # for 'large', 'standard' and 'imi'
    size_range: SizeRange
    final: FinalRequirements
    full_reviews: Buffers
    interim_reviews: Buffers
    ipo: EarlyIpo

    @classmethod
    def of(cls, data: Mapping[str, Any]) -> "Construction":
        inclusion = dict(data["inclusion_factor"])
        inclusion["rounding"] = tuple(
            Rounding(row["from"], row["step"], row["round"]) for row in inclusion["rounding"]
        )
        return cls(
            classes={name: _market_class(each) for name, each in data["classes"].items()},
            reference_class=data["reference_class"],
            shared_markets={
                name: SharedMarket(each["class"], each["region"])
                for name, each in data["shared_markets"].items()
            },
            security_types=SecurityTypes(**data["security_types"]),
            inclusion_factor=InclusionFactor(**inclusion),
            investable=Investable(**data["investable"]),
            coverage=data["coverage"],
            size_range=SizeRange(**data["size_range"]),
            final=FinalRequirements(**data["final"]),
            full_reviews=Buffers(**data["full_reviews"]),
            interim_reviews=Buffers(**data["interim_reviews"]),
            ipo=EarlyIpo(**data["ipo"]),
        )


def _market_class(data: Mapping[str, Any]) -> MarketClass:
    return MarketClass(
        data["size_scale"],
        data["fewest_standard"],
        Liquidity(**data["liquidity"]),
        Liquidity(**data["constituent_liquidity"]),
    )
