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
_IMPOSSIBLE_FILE_NAME = "\0"
_MOST_TESTS = 100_000
_MOST_TEXTS = 100


class EnoughSeenError(BaseException):
    """Ends a probe from within the model's code, where `except Exception` does not catch it."""


@dataclass
class Use:
    """What a model has been seen to do with one argument."""

    texts: list[str] = field(default_factory=list)
    """The texts that the argument was compared with, or looked up among."""
    as_a_condition: bool = False
    """Whether it was tested for being true."""
    as_a_number: bool = False
    """Whether it took part in arithmetic, or served as a count or an index."""
    as_an_object: bool = False
    """Whether it was called, indexed, taken for a path or asked for an attribute."""
    is_made_if_absent: bool = False
    """Whether the model, given None for a dataclass of settings, makes one with the defaults."""

    @property
    def is_seen(self) -> bool:
        """Whether the model has done anything with the argument."""
        return self != Use()

    def note_texts(self, *values: object) -> None:
        """Adds those of the values that are new texts to `texts`."""
        for value in values:
            if type(value) is str and value not in self.texts and len(self.texts) < _MOST_TEXTS:
                self.texts.append(value)


def _container_being_searched(frame: types.FrameType) -> Any:
    """Returns the container in which a frame is looking for a key, or None if it is not.

    It reads the expression that the frame is evaluating, and knows the forms `container[key]`,
    `key in container` and `container.get(key)`.
    """
    positions: Any = inspect.getframeinfo(frame, context=0).positions
    source = "".join(linecache.getlines(frame.f_code.co_filename))
    expression = ast.get_source_segment(source, positions)
    match ast.parse(f"({expression})", mode="eval").body:
        case (
            ast.Subscript(value=container)
            | ast.Compare(comparators=[container])
            | ast.Call(func=ast.Attribute(value=container, attr="get"))
        ):
            return eval(ast.unparse(container), frame.f_globals, frame.f_locals)
    return None


class _Spy:
    """The base of all stand-ins. It notes comparisons with texts, look-ups, and tests of truth."""

    def __init__(self, value: Any, use: Use) -> None:
        self._value = value
        self._use = use
        self._test_count = 0
        self._look_ups: set[tuple[types.CodeType, int]] = set()
        """The places in the model's code at which it has been hashed."""

    def _count_test(self) -> None:
        """Ends the probe after very many tests, since a loop may be waiting for the right value."""
        self._test_count += 1
        if self._test_count > _MOST_TESTS:
            raise EnoughSeenError

    def __eq__(self, other: object) -> bool:
        """Notes a text but never equals one, so that the model goes through all that it knows."""
        self._count_test()
        self._use.note_texts(other)
        if isinstance(other, str):
            return False
        return bool(self._value == other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        """Notes the keys of the dict or set in which the caller is looking for the argument."""
        caller = sys._getframe(1)
        place = (caller.f_code, caller.f_lasti)
        if place not in self._look_ups:
            self._look_ups.add(place)
            with contextlib.suppress(Exception):  # the caller's source may not be at hand
                container = _container_being_searched(caller)
                if isinstance(container, dict | set | frozenset):
                    self._use.note_texts(*container)
        return hash(self._value)

    def __bool__(self) -> bool:
        self._count_test()
        self._use.as_a_condition = True
        return bool(self._value)


class TruthSpy(_Spy, int):
    """A stand-in for True or False. It is an int, since bool cannot be subclassed."""

    def __new__(cls, value: bool, _: Use) -> "TruthSpy":
        """Makes the int, which must not be given the `Use`."""
        return int.__new__(cls, value)


class TextSpy(_Spy, str):
    """A stand-in for a text."""

    def __new__(cls, value: str, _: Use) -> "TextSpy":
        """Makes the str, which must not be given the `Use`."""
        return str.__new__(cls, value)

    def lower(self, *_: object) -> Any:
        """Returns the spy itself, so that it also sees what the tidied text is compared with."""
        return self

    upper = lower
    casefold = lower
    strip = lower


class UnknownSpy(_Spy):
    """A stand-in for an argument of unknown type. It passes for a small number.

    Its methods for arithmetic are added below the class.
    """

    def __init__(self, use: Use) -> None:
        super().__init__(_STAND_IN_NUMBER, use)

    def __index__(self) -> int:
        caller = sys._getframe(1)
        if "open" in caller.f_code.co_names:  # `open` would take the number for a file descriptor
            raise EnoughSeenError
        self._use.as_a_number = True
        return _STAND_IN_NUMBER

    def __format__(self, _: str = "") -> str:
        """Returns a text that no path may contain, so that a probe makes no file by that name."""
        return _IMPOSSIBLE_FILE_NAME

    __str__ = __format__

    def _end_probe_as_object(self, *_: object) -> Any:
        """Notes that the argument is some object, and ends the probe, as no spy can mimic that."""
        self._use.as_an_object = True
        raise EnoughSeenError

    __call__ = _end_probe_as_object
    __getitem__ = _end_probe_as_object
    __fspath__ = _end_probe_as_object

    def __getattr__(self, name: str) -> Any:
        if name in ("lower", "upper", "casefold", "strip"):  # it may be a text
            return lambda: self
        if name.startswith("_"):  # libraries ask for such names to tell what a thing is
            raise AttributeError(name)
        return self._end_probe_as_object()


def _arithmetic_method(name: str, *, is_reflected: bool) -> Callable[..., Any]:
    """Returns a method that notes a spy's use as a number, and applies the operator of this name.

    In a reflected method, such as `__radd__`, the spy is the right operand.
    """
    operation = getattr(operator, name)

    def method(spy: UnknownSpy, *others: Any) -> Any:
        spy._use.as_a_number = True
        if is_reflected:
            return operation(*others, _STAND_IN_NUMBER)
        return operation(_STAND_IN_NUMBER, *others)

    return method


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    setattr(UnknownSpy, f"__{_name}__", _arithmetic_method(_name, is_reflected=False))
    setattr(UnknownSpy, f"__r{_name}__", _arithmetic_method(_name, is_reflected=True))
for _name in ("lt", "le", "gt", "ge", "neg", "abs"):
    setattr(UnknownSpy, f"__{_name}__", _arithmetic_method(_name, is_reflected=False))
