"""Lists a Mesa model's arguments as its code declares them: with default, type hint and help."""

import enum
import inspect
import re
import typing
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from engine.loading.mesa import signatures
from engine.loading.mesa.holders import REQUIRED, Holder

ArgumentKey: TypeAlias = tuple[str, str]
"""Identifies a setting by the argument that holds it and by its own keyword.

For an argument of the constructor itself, the first part is `NO_HOLDER`.
"""
NO_HOLDER = ""

_SEED_NAMES = ("seed", "random_seed", "rng_seed", "rand_seed", "random_state")


class DeclaredArgument(NamedTuple):
    """An argument of the constructor, or a setting in a holder, as it is written in the code."""

    keyword: str
    default: Any
    """Its default, or `REQUIRED` if it has none."""
    hint: Any
    """Its type hint, or None if it has none."""
    help: str
    holder: str = NO_HOLDER
    """The argument of which it is a field or an entry."""

    @property
    def key(self) -> ArgumentKey:
        """The key that tells it from all the model's other arguments and settings."""
        return self.holder, self.keyword

    @property
    def is_unset(self) -> bool:
        """Whether its default is None or missing, and so says nothing of its type."""
        return self.default is None or self.default is REQUIRED

    @property
    def hinted_types(self) -> tuple[Any, ...]:
        """Its type hint and the parts of that, such as `int` in `int | None`."""
        return self.hint, *typing.get_args(self.hint)

    @property
    def could_be_a_seed(self) -> bool:
        """Whether it has a seed's name, and a default that a seed could have."""
        could_be_whole = self.is_unset or type(self.default) is int
        return could_be_whole and self.keyword.lower() in _SEED_NAMES

    @property
    def listed_options(self) -> dict[str, object]:
        """The values of its Enum or Literal by their names, the default first. Otherwise empty."""
        default_first = [] if self.is_unset else [self.default]

        for cls in (type(self.default), *self.hinted_types):
            if inspect.isclass(cls) and issubclass(cls, enum.Enum):
                return {member.name: member for member in (*default_first, *cls)}

        is_literal = typing.get_origin(self.hint) is typing.Literal
        if is_literal and (self.is_unset or isinstance(self.default, str)):
            return {str(value): value for value in (*default_first, *typing.get_args(self.hint))}
        return {}


def constructor_arguments(cls: type) -> Iterator[tuple[Any, DeclaredArgument]]:
    """Yields each argument that a caller can give a model, after the constructor that takes it."""
    # A base's argument is out of reach if a subclass takes the same keyword, or supplies it.
    out_of_reach: set[str] = set()
    for constructor, arguments in signatures.constructors(cls):
        hints = _type_hints(constructor)
        for keyword, default in _defaults(constructor, arguments).items():
            if keyword not in out_of_reach:
                out_of_reach.add(keyword)
                help_text = _help_for(keyword, constructor, cls)
                yield constructor, DeclaredArgument(keyword, default, hints.get(keyword), help_text)
        out_of_reach |= signatures.keywords_passed_to_bases(cls)


def held_settings(holder: Holder, holder_keyword: str) -> list[DeclaredArgument]:
    """Returns the settings in a holder, which the constructor takes as `holder_keyword`."""
    hints = _type_hints(holder.cls)
    settings = []
    for name, default in holder.defaults.items():
        help_text = _help_for(name, holder.cls)
        settings.append(DeclaredArgument(name, default, hints.get(name), help_text, holder_keyword))
    return settings


def _defaults(constructor: object, arguments: Mapping[str, inspect.Parameter]) -> dict[str, object]:
    """Returns the default for each keyword that one constructor names or finds in `**kwargs`."""
    defaults: dict[str, object] = {}
    for name, argument in arguments.items():
        if argument.kind is argument.VAR_KEYWORD:
            for keyword, default in signatures.defaults_in_kwargs(constructor, name).items():
                defaults.setdefault(keyword, default)
        elif argument.kind is not argument.VAR_POSITIONAL:
            defaults[name] = argument.default
    return defaults


def _type_hints(owner: object) -> dict[str, Any]:
    """Returns the type hints of a function or a class, or none if they cannot be evaluated."""
    try:
        return typing.get_type_hints(owner)
    except (NameError, TypeError):  # a name may be imported for type checkers only
        return {}


def _help_for(keyword: str, *owners: object) -> str:
    """Returns the help from a line such as `keyword (int): help` in the owners' docstrings."""
    docstrings = "\n".join(owner.__doc__ or "" for owner in owners)
    line = re.search(rf"^\s*{keyword}( \(.*\))?: (?P<help>.+)", docstrings, re.MULTILINE)
    if not line:
        return "An argument of the Mesa model."
    return line["help"].rstrip(".") + "."
