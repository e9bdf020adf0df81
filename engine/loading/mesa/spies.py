"""Stand-ins for a Mesa model's arguments, which note what the model does with them."""

import ast
import contextlib
import inspect
import linecache
import operator
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

_STAND_IN_NUMBER = 3
_NO_FILE_NAME = "\0"
_MOST_USES = 100_000
_MOST_TEXTS = 100


class EnoughSeenError(BaseException):
    """Ends a probe from within the model's code."""


@dataclass
class Use:
    """What a model has been seen to do with one argument."""

    texts: list[str] = field(default_factory=list)
    """Those that it was compared with, or looked up among."""
    as_a_condition: bool = False
    as_a_number: bool = False
    as_an_object: bool = False
    is_made_if_absent: bool = False
    """For an argument of settings: given None, the model makes one with the defaults."""

    @property
    def is_seen(self) -> bool:
        """Whether the model has done anything with it."""
        return self != Use()

    def note_texts(self, *values: object) -> None:
        """Keeps those of the values that are texts."""
        for value in values:
            if type(value) is str and value not in self.texts and len(self.texts) < _MOST_TEXTS:
                self.texts.append(value)


def _container_in_use(frame: types.FrameType) -> Any:
    """The dict or set in which the frame is now looking for something."""
    positions: Any = inspect.getframeinfo(frame, 0).positions
    source = "".join(linecache.getlines(frame.f_code.co_filename))
    match ast.parse(f"({ast.get_source_segment(source, positions)})", mode="eval").body:
        case (
            ast.Subscript(container)
            | ast.Compare(comparators=[container])
            | ast.Call(ast.Attribute(container, "get"))
        ):
            return eval(ast.unparse(container), frame.f_globals, frame.f_locals)
    return None


class _Spy:
    """What all kinds of stand-in note: comparisons with texts, and look-ups among them."""

    def __init__(self, value: Any, use: Use) -> None:
        self._value = value
        self._use = use
        self._uses = 0
        self._searched: set[tuple[types.CodeType, int]] = set()

    def _count(self) -> None:
        """A loop that waits for the right value would never end."""
        self._uses += 1
        if self._uses > _MOST_USES:
            raise EnoughSeenError

    def __eq__(self, other: object) -> bool:
        """It equals no text, so that the model goes through all that it knows."""
        self._count()
        self._use.note_texts(other)
        return not isinstance(other, str) and bool(self._value == other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        frame = sys._getframe(1)
        if (frame.f_code, frame.f_lasti) not in self._searched:
            self._searched.add((frame.f_code, frame.f_lasti))
            with contextlib.suppress(Exception):  # its source may not be at hand
                container = _container_in_use(frame)
                if isinstance(container, dict | set | frozenset):
                    self._use.note_texts(*container)
        return hash(self._value)

    def __bool__(self) -> bool:
        self._count()
        self._use.as_a_condition = True
        return bool(self._value)


class TruthSpy(_Spy, int):
    """For True or False."""

    def __new__(cls, value: bool, _: Use) -> "TruthSpy":
        return int.__new__(cls, value)


class TextSpy(_Spy, str):
    """For a text."""

    def __new__(cls, value: str, _: Use) -> "TextSpy":
        return str.__new__(cls, value)

    def lower(self, *_: object) -> Any:
        """It stays a spy."""
        return self

    upper = casefold = strip = lower


class UnknownSpy(_Spy):
    """For an argument without a default or a type hint. It passes for a small number."""

    def __init__(self, use: Use) -> None:
        super().__init__(_STAND_IN_NUMBER, use)

    def __index__(self) -> int:
        if "open" in sys._getframe(1).f_code.co_names:  # a number there means a file descriptor
            raise EnoughSeenError
        self._use.as_a_number = True
        return _STAND_IN_NUMBER

    def __format__(self, _: str = "") -> str:
        return _NO_FILE_NAME

    __str__ = __format__

    def _as_an_object(self, *_: object) -> Any:
        self._use.as_an_object = True
        raise EnoughSeenError

    __call__ = __getitem__ = __fspath__ = _as_an_object

    def __getattr__(self, name: str) -> Any:
        if name in ("lower", "upper", "casefold", "strip"):
            return lambda: self
        if name.startswith("_"):  # libraries ask for such names to tell what a thing is
            raise AttributeError(name)
        return self._as_an_object()


def _arithmetic(function: Callable[..., Any], is_reflected: bool) -> Callable[..., Any]:
    def method(spy: UnknownSpy, *others: Any) -> Any:
        spy._use.as_a_number = True
        if is_reflected:
            return function(*others, _STAND_IN_NUMBER)
        return function(_STAND_IN_NUMBER, *others)

    return method


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    setattr(UnknownSpy, f"__r{_name}__", _arithmetic(getattr(operator, _name), True))
    setattr(UnknownSpy, f"__{_name}__", _arithmetic(getattr(operator, _name), False))
for _name in ("lt", "le", "gt", "ge", "neg", "abs"):
    setattr(UnknownSpy, f"__{_name}__", _arithmetic(getattr(operator, _name), False))
