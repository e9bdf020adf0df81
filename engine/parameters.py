"""Kinds of parameter. Validation, widgets, `--set`, CSV columns and docs all come from these."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from typing import Any, TypeAlias

from engine.errors import InputError, lookup, plain, quoted

Value: TypeAlias = bool | int | float | str | None
Values: TypeAlias = Mapping[str, Any]

_NUMBER = re.compile(r"[+-]?(\d{1,400}\.?\d{0,400}|\.\d{1,400})(e[+-]?\d{1,3})?", re.I | re.A)
_TRUTH = dict.fromkeys(("true", "t", "yes", "on", "1"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "off", "0"), False)


def decimal(raw: object) -> Decimal | None:
    """The finite number that `raw` spells, if any."""
    text = str(raw).strip().replace("\N{MINUS SIGN}", "-")
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def spell(value: object) -> str:
    """A value as it is typed after `--set`. Seeds hash this, so it must never change."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value)


def thousandths(amount: float) -> int:
    return round(amount * 1000)


@dataclass(frozen=True)
class Parameter(ABC):
    name: str
    label: str
    default: Value
    help: str
    _: KW_ONLY
    live: bool = True
    """It can change in mid-run."""
    unstated: bool = False
    """The original leaves it open, so a published figure applies whatever its value."""
    group: str = ""
    """The heading that the explorer lists it under."""

    @abstractmethod
    def parse(self, raw: object) -> Value: ...

    @property
    @abstractmethod
    def allowed(self) -> str: ...

    @property
    def options(self) -> tuple[Value, ...]:
        """Every value, or nothing where there are too many to list."""
        return ()

    def words(self, value: Value) -> str:
        return spell(value)

    def after(self, value: Any, steps: int = 1) -> Value:
        """The value that a flip or a nudge leads to."""
        return self.options[(self.options.index(value) + steps) % len(self.options)]

    def refuse(self, raw: object) -> InputError:
        return InputError(f"{self.name} must be {self.allowed}, not {quoted(raw)}", self.name)


@dataclass(frozen=True)
class Switch(Parameter):
    on: str = "yes"
    off: str = "no"

    def parse(self, raw: object) -> bool:
        meanings = _TRUTH | {plain(self.on): True, plain(self.off): False}
        if str(raw).strip().startswith("-") or plain(str(raw)) not in meanings:
            raise self.refuse(raw)
        return meanings[plain(str(raw))]

    @property
    def allowed(self) -> str:
        return "true or false"

    @property
    def options(self) -> tuple[Value, ...]:
        return (True, False)

    def words(self, value: Value) -> str:
        return self.on if value else self.off


@dataclass(frozen=True)
class Choice(Parameter):
    others: tuple[str, ...]
    phrases: tuple[str, ...] = ()
    """What each value is called on screen, where its name would not do."""

    def words(self, value: Value) -> str:
        return (
            self.phrases[self.options.index(value)]
            if self.phrases
            else str(value).replace("-", " ")
        )

    def parse(self, raw: object) -> str:
        for option in self.options:
            if plain(self.words(option)) == plain(str(raw)) and str(raw) not in self.options:
                return str(option)
        return lookup(raw, map(str, self.options), f"value of {self.name}")

    @property
    def allowed(self) -> str:
        return ", ".join(map(str, self.options))

    @property
    def options(self) -> tuple[Value, ...]:
        return (self.default, *self.others)


@dataclass(frozen=True)
class Number(Parameter):
    low: float
    high: float
    decimals: int | None = 0
    """How many are allowed; None for any."""
    optional: bool = False

    def parse(self, raw: object) -> int | float | None:
        if self.optional and str(raw).strip().casefold() in ("none", ""):
            return None
        number = decimal(raw)
        if number is None or not self.low <= float(number) <= self.high:
            raise self.refuse(raw)
        if self.decimals is not None and number != round(number, self.decimals):
            raise self.refuse(raw)
        # One spelling for each value, so that 5 and 5.0 give the same seeds.
        return int(float(number)) if float(number).is_integer() else float(number)

    @property
    def step(self) -> float:
        """The size of a nudge: a power of ten that suits the default."""
        size = abs(float(self.default or 0)) / 2 or min(self.high - self.low, 10) / 10 or 1
        least = 0 if self.decimals is None else 10**-self.decimals
        return float(max(10.0 ** math.floor(math.log10(size)), least))

    @property
    def usual_range(self) -> tuple[float, float]:
        """What a slider covers."""
        if self.high - self.low <= 100 * self.step:
            return self.low, self.high
        default = float(self.default or 0)
        far = 2 * default if abs(default) > self.step else math.copysign(10 * self.step, default)
        return max(self.low, min(0, far)), min(self.high, max(0, far))

    def nearest(self, value: float) -> Value:
        """The allowed value on a whole step."""
        return self.parse(
            f"{min(max(round(value / self.step) * self.step, self.low), self.high):.12g}"
        )

    def after(self, value: Any, steps: int = 1) -> Value:
        if value is None:
            return self.nearest(float(self.default or self.low))
        return self.parse(
            f"{min(max(round(value + steps * self.step, 12), self.low), self.high):.12g}"
        )

    @property
    def allowed(self) -> str:
        kind = "a whole number" if self.decimals == 0 else "a number"
        places = f" with at most {self.decimals} decimals" if self.decimals else ""
        none = ", or none" if self.optional else ""
        return f"{kind} from {self.low} to {self.high}{places}{none}"


def amount(name: str, label: str, default: float, help: str, **flags: Any) -> Number:
    """Wealth or a payoff, which kernels hold exactly, as whole thousandths."""
    return Number(name, label, default, help, -(10**6), 10**6, 3, **flags)


def probability(name: str, label: str, default: float, help: str, **flags: Any) -> Number:
    return Number(name, label, default, help, 0, 1, None, **flags)


def whole(name: str, raw: object, low: int, high: int) -> int:
    """Check a whole number that is no model parameter, such as a seed or a count of runs."""
    return int(Number(name, name, low, "", low, high).parse(raw) or 0)


def positive(name: str, raw: object, below: float = 1e15) -> float:
    value = decimal(raw)
    if value is None or not 1e-12 <= float(value) < below:
        allowed = f"a number above 0 and below {below:g}"
        raise InputError(f"{name} must be {allowed}, not {quoted(raw)}", name)
    return float(value)


def significance_level(raw: object) -> float:
    return positive("alpha", 0.05 if raw is None else raw, 0.5)
