"""Kinds of parameter. Validation, widgets, `--set`, CSV columns and docs all come from these."""

import copy
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from engine.interface.errors import InputError, RefusedValueError, lookup, plain, quoted

Value: TypeAlias = bool | int | float | str | None
Values: TypeAlias = Mapping[str, Any]

_NUMBER = re.compile(
    r"[+-]?(\d{1,400}\.?\d{0,400}|\.\d{1,400})(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII
)
_TRUTH = dict.fromkeys(("true", "t", "yes", "on", "1"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "off", "0"), False)


def decimal(raw: object) -> Decimal | None:
    """The finite number that `raw` spells, if any."""
    text = str(raw).strip().replace("\N{MINUS SIGN}", "-")
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def format_value(value: object) -> str:
    """A value as it is typed after `--set`. Seeds hash this, so it must never change."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value)


def _spelled(number: float) -> int | float:
    """One spelling for each value, so that 5 and 5.0 give the same seeds."""
    return int(number) if number.is_integer() else number


def thousandths(amount: float) -> int:
    return round(amount * 1000)


def label_of(name: str) -> str:
    """A name for people. A Greek letter keeps its case."""
    words = name.replace("_", " ")
    return words[:1].upper() + words[1:] if words[:1].isascii() else words


@dataclass(frozen=True, kw_only=True)
class Parameter(ABC):
    label: str = ""
    """What the explorer calls it. The default is its name."""
    group: str = ""
    """The heading that the explorer lists it under."""
    live: bool = True
    """It can change in mid-run. Otherwise an edit takes a restart."""
    stated: bool | None = None
    """The paper gives its value, so published figures apply only there. True for a Number."""
    name: str = ""
    """In commands and files. The default is the name that it has in the class."""

    if TYPE_CHECKING:

        @property
        def default(self) -> Any: ...

        @property
        def help(self) -> str: ...

        def __get__(self, instance: object, owner: type) -> Any: ...

        @property
        def options(self) -> Sequence[Value]:
            """Every value, or nothing where there are too many to list."""

    else:
        options = ()

    def declared_as(self, attribute: str) -> Self:
        """A checked copy, with all that was left out filled in."""
        done = copy.copy(self)
        stated = isinstance(self, Number) if self.stated is None else self.stated
        name = self.name or attribute
        vars(done).update(name=name, label=self.label or label_of(name), stated=stated)
        done._complete()
        return done

    @abstractmethod
    def _complete(self) -> None:
        """Raises InputError if it is declared wrongly."""

    @abstractmethod
    def parse(self, raw: object) -> Value: ...

    @property
    @abstractmethod
    def allowed(self) -> str: ...

    def phrase(self, value: Value) -> str:
        """A value as the explorer shows it."""
        return format_value(value)

    def after(self, value: Any, steps: int = 1) -> Value:
        """The value that a flip or a nudge leads to."""
        return self.options[(self.options.index(value) + steps) % len(self.options)]

    def refuse(self, raw: object) -> InputError:
        return RefusedValueError(self.name, f"must be {self.allowed}, not {quoted(raw)}")


@dataclass(frozen=True)
class Switch(Parameter):
    """An assumption that is true or false."""

    default: bool = field()
    help: str = ""
    _: KW_ONLY
    words: tuple[str, str] = ("yes", "no")
    """What the explorer shows for true, and for false."""

    def _complete(self) -> None:
        if not isinstance(self.default, bool):
            raise InputError(f"the default of {self.name} must be True or False")
        if len({plain(str(word)) for word in self.words}) != 2 or len(self.words) != 2:
            raise InputError(f"the words of {self.name} must be two different texts")
        vars(self).update(words=tuple(self.words))

    def parse(self, raw: object) -> bool:
        meanings = _TRUTH | dict(zip(map(plain, self.words), (True, False), strict=True))
        if str(raw).strip().startswith("-") or plain(str(raw)) not in meanings:
            raise self.refuse(raw)
        return meanings[plain(str(raw))]

    @property
    def allowed(self) -> str:
        return "true or false"

    @property
    def options(self) -> Sequence[Value]:
        return (True, False)

    def phrase(self, value: Value) -> str:
        return self.words[not value]


@dataclass(frozen=True)
class Choice(Parameter):
    """One of some named options. The first is the default."""

    options: Sequence[str] = field()
    help: str = ""
    _: KW_ONLY
    words: Sequence[str] = ()
    """What the explorer shows for each, where its name would not do."""
    open: bool = False
    """Any other text is allowed too. Then it is none of the numbered switches."""

    def _complete(self) -> None:
        options = tuple(self.options) if isinstance(self.options, list | tuple) else ()
        if not all(isinstance(each, str) and plain(each) and "," not in each for each in options):
            raise InputError(f"each option of {self.name} must be a text without a comma")
        if len(options) < 2 - self.open or len(set(map(plain, options))) < len(options):
            raise InputError(f"{self.name} needs a list of two or more options that all differ")
        if len(self.words) not in (0, len(options)):
            raise InputError(f"the words of {self.name} must be one for each option")
        vars(self).update(options=options, words=tuple(self.words))

    @property
    def default(self) -> str:
        return self.options[0]

    def phrase(self, value: Value) -> str:
        if value not in self.options:
            return str(value)
        return self.words[self.options.index(value)] if self.words else str(value).replace("-", " ")

    def after(self, value: Any, steps: int = 1) -> Value:
        return super().after(value, steps) if value in self.options else self.default

    def parse(self, raw: object) -> str:
        for option in self.options:
            if plain(self.phrase(option)) == plain(str(raw)) and str(raw) not in self.options:
                return option
        if self.open and plain(text := format_value(raw).strip()) not in map(plain, self.options):
            if not (text and text.isprintable()):
                raise self.refuse(raw)
            return text
        return lookup(raw, self.options, f"value of {self.name}")

    @property
    def allowed(self) -> str:
        return ", ".join(self.options) + (", or any other text" if self.open else "")


@dataclass(frozen=True)
class Number(Parameter):
    """A number from `low` to `high`. It is whole if its default is an int."""

    default: float | None = field()
    low: float
    high: float
    help: str = ""
    _: KW_ONLY
    decimals: int | None = None
    """The most that a value may have."""
    optional: bool = False
    """It may be None."""
    usually_whole: bool = False
    """It takes a fraction if one is written, but nudges and samples keep to whole numbers."""

    def _complete(self) -> None:
        for end in (self.low, self.high):
            if not isinstance(end, Real) or not abs(float(end)) <= 1e15:
                what = f"each limit of {self.name}"
                raise InputError(f"{what} must be a number from -1e15 to 1e15, not {end!r}")
        low, high = _spelled(float(self.low)), _spelled(float(self.high))
        if low > high:
            raise InputError(
                f"the lower limit of {self.name}, {low}, is above its upper one, {high}"
            )
        if self.decimals not in (None, *range(10)):
            raise InputError(f"the decimals of {self.name} must be from 0 to 9, or None")
        is_whole = isinstance(self.low if self.default is None else self.default, Integral)
        decimals = self.decimals or 0 if is_whole else self.decimals
        optional = self.optional or self.default is None
        vars(self).update(low=low, high=high, decimals=decimals, optional=optional)
        vars(self).update(default=self.parse(self.default))

    def parse(self, raw: object) -> int | float | None:
        if self.optional and str(raw).strip().casefold() in ("none", ""):
            return None
        number = decimal(raw)
        if number is None or not self.low <= float(number) <= self.high:
            raise self.refuse(raw)
        if self.decimals is not None and number != round(number, self.decimals):
            raise self.refuse(raw)
        return _spelled(float(number))

    def decimals_in(self, low: object, high: object) -> int | None:
        """The most that a value in a range such as 1:5 has. 0:1 and 1.0:5.0 mean fractions."""
        ends = self.parse(low), self.parse(high)
        has_point = any("." in str(each) for each in (low, high))
        is_whole = not has_point and all(isinstance(each, int) for each in ends) and ends != (0, 1)
        return 0 if self.usually_whole and is_whole else self.decimals

    @property
    def step(self) -> float:
        """The size of a nudge: a power of ten that suits the default."""
        size = abs(float(self.default or 0)) / 2 or min(self.high - self.low, 10) / 10 or 1
        least = 0 if self.decimals is None else 10**-self.decimals
        return float(max(10.0 ** math.floor(math.log10(size)), least, self.usually_whole))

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


def whole(name: str, raw: object, low: int, high: int) -> int:
    """Check a whole number that is no model parameter, such as a seed or a count of runs."""
    return int(Number(low, low, high, decimals=0, name=name).parse(raw) or 0)


def positive(name: str, raw: object, below: float = 1e15) -> float:
    value = decimal(raw)
    if value is None or not 1e-12 <= float(value) < below:
        allowed = f"a number above 0 and below {below:g}"
        raise RefusedValueError(name, f"must be {allowed}, not {quoted(raw)}")
    return float(value)


def significance_level(raw: object) -> float:
    return positive("alpha", 0.05 if raw is None else raw, 0.5)
