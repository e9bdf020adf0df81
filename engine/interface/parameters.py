"""The kinds of parameter that a model can declare, and the parsing of their values.

Validation, the explorer's controls, `--set`, CSV columns and the reference all come from these.
"""

import copy
import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from engine.interface.errors import InputError, RefusedValueError, lookup, normalise_name, quoted

Value: TypeAlias = bool | int | float | str | None
"""The value of one parameter."""
Values: TypeAlias = Mapping[str, Any]
"""The values of parameters, by their names."""

_NUMBER = re.compile(
    r"[+-]?(\d{1,400}\.?\d{0,400}|\.\d{1,400})(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII
)
_WORDS_FOR_TRUE = ("true", "t", "yes", "on", "1")
_WORDS_FOR_FALSE = ("false", "f", "no", "off", "0")

_LARGEST_NUMBER = 1e15
_SMALLEST_POSITIVE_NUMBER = 1e-12
_MOST_DECIMALS = 9
_NUDGE_DIGITS = 12
"""A nudged value is rounded to so many digits, so that 0.1 + 0.2 gives 0.3."""
_MOST_STEPS_OF_A_SLIDER = 100
_USUAL_SIGNIFICANCE_LEVEL = 0.05


def parse_decimal(raw: object) -> Decimal | None:
    """Returns the finite number that `raw` spells, or None if it spells none."""
    text = str(raw).strip().replace("\N{MINUS SIGN}", "-")
    return Decimal(text) if _NUMBER.fullmatch(text) else None


def format_value(value: object) -> str:
    """Returns a value as it is typed after `--set`. Seeds hash this, so it must never change."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return str(value)


def _int_if_whole(number: float) -> int | float:
    """Returns a whole number as an int, so that 5 and 5.0 are one value and give the same seeds."""
    return int(number) if number.is_integer() else number


def thousandths(amount: float) -> int:
    """Returns an amount as a whole number of thousandths, in which sums are exact."""
    return round(amount * 1000)


def label_of(name: str) -> str:
    """Returns a name as a label, such as `Max age` for `max_age`. A Greek letter keeps its case."""
    words = name.replace("_", " ")
    initial = words[:1]
    if initial.isascii():
        return initial.upper() + words[1:]
    return words


@dataclass(frozen=True, kw_only=True)
class Parameter(ABC):
    """What `Number`, `Switch` and `Choice` have in common.

    Each of their docstrings repeats these fields, since `help()` shows a user only that docstring.
    """

    label: str = ""
    """The parameter's name in the explorer. The default is made from `name`."""
    group: str = ""
    """The heading under which the explorer lists the parameter."""
    live: bool = True
    """Whether the value can change during a run. If not, an edit waits for a restart."""
    stated: bool | None = None
    """Whether the paper gives the value. None stands for true in a Number, and else for false."""
    name: str = ""
    """The parameter's name in commands and files. The default is its attribute's name."""

    # The subclasses have some of these as fields, which a real property here would get in the way
    # of. So they are declared for the type checker alone.
    if TYPE_CHECKING:

        @property
        def default(self) -> Any:
            """The value that the parameter has unless it is given another."""

        @property
        def help(self) -> str:
            """A sentence that describes the parameter to the user."""

        def __get__(self, instance: object, owner: type) -> Any:
            """In a model's methods, the attribute holds the parameter's value."""

        @property
        def options(self) -> Sequence[Value]:
            """Every allowed value. It is empty where there are too many to list."""

    else:
        options = ()

    def declared_as(self, attribute: str) -> Self:
        """Returns a checked copy for this attribute of a class, with its defaults filled in."""
        name = self.name or attribute
        label = self.label or label_of(name)
        stated = self.stated
        if stated is None:
            stated = isinstance(self, Number)

        parameter = copy.copy(self)
        parameter._set_fields(name=name, label=label, stated=stated)
        parameter._complete()
        return parameter

    def _set_fields(self, **fields: object) -> None:
        """Changes fields although the dataclass is frozen. It is only for a copy that is new."""
        vars(self).update(fields)

    @abstractmethod
    def _complete(self) -> None:
        """Puts the fields in their standard form, or raises InputError if one is wrong."""

    @abstractmethod
    def parse(self, raw: object) -> Value:
        """Returns the value that `raw` stands for, or raises InputError if it is not allowed."""

    @property
    @abstractmethod
    def allowed(self) -> str:
        """The allowed values in words, such as "true or false"."""

    def phrase(self, value: Value) -> str:
        """Returns a value as the explorer shows it."""
        return format_value(value)

    def after(self, value: Any, steps: int = 1) -> Value:
        """Returns the value that is so many `steps` on from this one, as after a flip or a nudge.

        After the last option comes the first again.
        """
        index = self.options.index(value) + steps
        return self.options[index % len(self.options)]

    def refusal_of(self, raw: object) -> InputError:
        """Returns the error that says that `raw` is not allowed, for the caller to raise."""
        return RefusedValueError(self.name, f"must be {self.allowed}, not {quoted(raw)}")


@dataclass(frozen=True)
class Switch(Parameter):
    """A parameter that is true or false, such as a choice between two rules.

        at_once = Switch(False, "A hearer may pass the rumour on in the same period.")

    `default` is True or False, and `help` is a sentence that describes the switch to the user.

    The other arguments are keywords:

    - `words` has the two texts that the explorer shows for true and for false.
    - `label` is the parameter's name in the explorer, and `group` the heading that it is under.
    - `name` is its name in commands and files, if that should differ from the attribute's name.
    - `live=False` makes an edit wait for a restart. Use it if only `setup` reads the parameter.
    - `stated=True` says that the paper gives the value, so that the published result applies only
      while the parameter has its default.
    """

    default: bool = field()
    help: str = ""
    _: KW_ONLY
    words: tuple[str, str] = ("yes", "no")

    def _complete(self) -> None:
        if not isinstance(self.default, bool):
            raise InputError(f"the default of {self.name} must be True or False")
        distinct_words = {normalise_name(str(word)) for word in self.words}
        if len(distinct_words) != 2 or len(self.words) != 2:
            raise InputError(
                f"the words of {self.name} must be two different texts, one for true and one "
                "for false"
            )
        self._set_fields(words=tuple(self.words))

    def parse(self, raw: object) -> bool:
        """Returns True or False for one of the switch's `words`, or for a text such as `on`."""
        text = str(raw)
        if text.strip().startswith("-"):  # `normalise_name` would turn -1 into 1
            raise self.refusal_of(raw)

        word = normalise_name(text)
        own_word_for_true, own_word_for_false = self.words
        if word == normalise_name(own_word_for_false):
            return False
        if word == normalise_name(own_word_for_true) or word in _WORDS_FOR_TRUE:
            return True
        if word in _WORDS_FOR_FALSE:
            return False
        raise self.refusal_of(raw)

    @property
    def allowed(self) -> str:
        """The allowed values in words."""
        return "true or false"

    @property
    def options(self) -> Sequence[Value]:
        """The two values, in the order in which variants are numbered."""
        return (True, False)

    def phrase(self, value: Value) -> str:
        """Returns the one of the `words` that stands for this value."""
        word_for_true, word_for_false = self.words
        return word_for_true if value else word_for_false


@dataclass(frozen=True)
class Choice(Parameter):
    """A parameter whose value is one of several texts.

        order = Choice(["random", "fixed"], "The order in which the agents act.")

    `options` lists the texts, which must differ and have no commas. The first is the default.
    `help` is a sentence that describes the choice to the user.

    The other arguments are keywords:

    - `words` has a text for the explorer to show for each option, if the option itself will not do.
    - `open=True` also allows any text that is not listed. Such a choice is no numbered switch.
    - `label` is the parameter's name in the explorer, and `group` the heading that it is under.
    - `name` is its name in commands and files, if that should differ from the attribute's name.
    - `live=False` makes an edit wait for a restart. Use it if only `setup` reads the parameter.
    - `stated=True` says that the paper gives the value, so that the published result applies only
      while the parameter has its default.
    """

    options: Sequence[str] = field()
    help: str = ""
    _: KW_ONLY
    words: Sequence[str] = ()
    open: bool = False

    def _complete(self) -> None:
        options: tuple[str, ...] = ()
        if isinstance(self.options, list | tuple):
            options = tuple(self.options)
        for option in options:
            if not (isinstance(option, str) and normalise_name(option) and "," not in option):
                raise InputError(f"each option of {self.name} must be a text without a comma")

        fewest_options = 1 if self.open else 2
        distinct_options = {normalise_name(option) for option in options}
        if len(options) < fewest_options or len(distinct_options) < len(options):
            raise InputError(
                f"{self.name} needs a list of two or more options that all differ, as in "
                'Choice(["left", "right"])'
            )
        if len(self.words) not in (0, len(options)):
            raise InputError(f"the words of {self.name} must be a list with a text for each option")
        self._set_fields(options=options, words=tuple(self.words))

    @property
    def default(self) -> str:
        """The first option."""
        return self.options[0]

    def phrase(self, value: Value) -> str:
        """Returns the one of the `words` that stands for this value, or else the value itself."""
        if value not in self.options:
            return str(value)
        if self.words:
            return self.words[self.options.index(value)]
        return str(value).replace("-", " ")

    def after(self, value: Any, steps: int = 1) -> Value:
        """Returns the option so many `steps` on. After an unlisted text comes the default."""
        if value not in self.options:
            return self.default
        return super().after(value, steps)

    def parse(self, raw: object) -> str:
        """Returns the option that `raw` names, as it is listed or as the explorer shows it.

        An open choice returns any other text as it is.
        """
        if str(raw) not in self.options:
            for option in self.options:
                if normalise_name(self.phrase(option)) == normalise_name(str(raw)):
                    return option

        if self.open:
            text = format_value(raw).strip()
            is_listed = any(
                normalise_name(text) == normalise_name(option) for option in self.options
            )
            if not is_listed:
                if not (text and text.isprintable()):
                    raise self.refusal_of(raw)
                return text

        return lookup(raw, self.options, f"value of {self.name}")

    @property
    def allowed(self) -> str:
        """The allowed values in words."""
        listed = ", ".join(self.options)
        return f"{listed}, or any other text" if self.open else listed


@dataclass(frozen=True)
class Number(Parameter):
    """A parameter that is a number within limits.

        chance = Number(0.5, 0, 1, "The chance of telling a neighbour.")

    `default` is the usual value. If it is an int, only whole numbers are allowed, so write `0.0`
    if you want fractions. If it is None, the parameter is optional, and `low` decides that instead.
    `low` and `high` are the least and the greatest allowed value. `help` is a sentence that
    describes the parameter to the user.

    The other arguments are keywords:

    - `decimals` is the most decimal places that a value may have, from 0 to 9.
    - `optional=True` also allows the value None.
    - `usually_whole=True` keeps the explorer's nudges and a sweep's samples to whole numbers,
      although a user may still type a fraction.
    - `label` is the parameter's name in the explorer, and `group` the heading that it is under.
    - `name` is its name in commands and files, if that should differ from the attribute's name.
    - `live=False` makes an edit wait for a restart. Use it if only `setup` reads the parameter.
    - `stated=False` says that the paper does not give the value. Otherwise the published result
      applies only while the parameter has its default.
    """

    default: float | None = field()
    low: float
    high: float
    help: str = ""
    _: KW_ONLY
    decimals: int | None = None
    optional: bool = False
    usually_whole: bool = False

    def _complete(self) -> None:
        low = self._parse_limit(self.low)
        high = self._parse_limit(self.high)
        if low > high:
            raise InputError(
                f"the lower limit of {self.name}, {low}, is above its upper one, {high}: write "
                "Number(default, low, high)"
            )
        if self.decimals not in (None, *range(_MOST_DECIMALS + 1)):
            raise InputError(
                f"the decimals of {self.name} must be from 0 to {_MOST_DECIMALS}, or None"
            )

        example_value = self.low if self.default is None else self.default
        decimals = self.decimals
        if isinstance(example_value, Integral) and not decimals:
            decimals = 0
        optional = self.optional or self.default is None
        self._set_fields(low=low, high=high, decimals=decimals, optional=optional)

        # This comes last, since parsing uses the fields above.
        self._set_fields(default=self.parse(self.default))

    def _parse_limit(self, limit: object) -> int | float:
        if isinstance(limit, Real) and abs(float(limit)) <= _LARGEST_NUMBER:
            return _int_if_whole(float(limit))
        raise InputError(
            f"each limit of {self.name} must be a number from -1e15 to 1e15, not {limit!r}"
        )

    def parse(self, raw: object) -> int | float | None:
        """Returns the number that `raw` spells, as an int if it is whole.

        If the parameter is optional, `none` and an empty text give None.
        """
        if self.optional and str(raw).strip().casefold() in ("none", ""):
            return None

        number = parse_decimal(raw)
        if number is None or not self.low <= float(number) <= self.high:
            raise self.refusal_of(raw)
        if self.decimals is not None and number != round(number, self.decimals):
            raise self.refusal_of(raw)
        return _int_if_whole(float(number))

    def decimals_for_range(self, low: object, high: object) -> int | None:
        """Returns the most decimals of a value that is sampled from a range, or None for any.

        A parameter that is usually whole stays whole in a range such as 1:5. The ranges 1.0:5.0
        and 0:1 ask for fractions.
        """
        ends = (self.parse(low), self.parse(high))
        are_ends_whole = all(isinstance(end, int) for end in ends)
        asks_for_fractions = "." in str(low) or "." in str(high) or ends == (0, 1)
        if self.usually_whole and are_ends_whole and not asks_for_fractions:
            return 0
        return self.decimals

    @property
    def step(self) -> float:
        """The size of a nudge in the explorer: a power of ten that suits the default."""
        rough_size = abs(float(self.default or 0)) / 2
        if not rough_size:
            rough_size = min(self.high - self.low, 10) / 10
        if not rough_size:
            rough_size = 1

        step = 10.0 ** math.floor(math.log10(rough_size))
        if self.decimals is not None:
            step = max(step, 10**-self.decimals)
        if self.usually_whole:
            step = max(step, 1)
        return float(step)

    @property
    def usual_range(self) -> tuple[float, float]:
        """The least and the greatest value that a slider covers.

        Where the limits are too far apart for a slider, it goes from 0 to twice the default, or to
        ten steps if the default is close to 0.
        """
        if self.high - self.low <= _MOST_STEPS_OF_A_SLIDER * self.step:
            return self.low, self.high

        default = float(self.default or 0)
        if abs(default) > self.step:
            far_end = 2 * default
        else:
            far_end = math.copysign(10 * self.step, default)
        low = max(self.low, min(0, far_end))
        high = min(self.high, max(0, far_end))
        return low, high

    def nearest(self, value: float) -> Value:
        """Returns the allowed value that is nearest to this one and lies on a whole step."""
        whole_steps = round(value / self.step)
        return self._clamp(whole_steps * self.step)

    def after(self, value: Any, steps: int = 1) -> Value:
        """Returns the value after so many nudges. After None comes the default, or `low`."""
        if value is None:
            return self.nearest(float(self.default or self.low))
        nudged_value = round(value + steps * self.step, _NUDGE_DIGITS)
        return self._clamp(nudged_value)

    def _clamp(self, value: float) -> Value:
        """Returns a value within the limits, and without the errors of floating-point sums."""
        within_limits = min(max(value, self.low), self.high)
        return self.parse(f"{within_limits:.{_NUDGE_DIGITS}g}")

    @property
    def allowed(self) -> str:
        """The allowed values in words."""
        kind = "a whole number" if self.decimals == 0 else "a number"
        text = f"{kind} from {self.low} to {self.high}"
        if self.decimals:
            text += f" with at most {self.decimals} decimals"
        if self.optional:
            text += ", or none"
        return text


def parse_whole_number(name: str, raw: object, low: int, high: int) -> int:
    """Parses a whole number that is no model parameter, such as a seed or a count of runs.

    It raises an InputError about `name` unless the number is from `low` to `high`.
    """
    number = Number(default=low, low=low, high=high, decimals=0, name=name)
    return int(number.parse(raw) or 0)


def parse_positive_number(name: str, raw: object, below: float = _LARGEST_NUMBER) -> float:
    """Parses a number above 0 and under `below`, or raises an InputError about `name`."""
    number = parse_decimal(raw)
    if number is None or not _SMALLEST_POSITIVE_NUMBER <= float(number) < below:
        allowed = f"a number above 0 and below {below:g}"
        raise RefusedValueError(name, f"must be {allowed}, not {quoted(raw)}")
    return float(number)


def significance_level(raw: object) -> float:
    """Parses the option `alpha`, the significance level of a test. None gives the usual level."""
    if raw is None:
        return _USUAL_SIGNIFICANCE_LEVEL
    return parse_positive_number("alpha", raw, below=0.5)
