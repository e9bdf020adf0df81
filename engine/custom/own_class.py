"""A subclass of `dpd_tui.Model`."""

import inspect
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from rich.color import Color, ColorParseError

from engine.configuration import MAX_PERIODS
from engine.custom import interface, names
from engine.custom.adapter import Adapter
from engine.custom.declarations import declarations_of, is_fractional, parameters_of
from engine.custom.described import Description
from engine.custom.source import has_own_file
from engine.display import PALETTE, Colouring, Shade
from engine.errors import InputError, lookup, quoted
from engine.model import Array
from engine.parameters import Parameter, Values, whole

MOST_SWITCHES, _MOST_SHADES = 9, 255


def _hex(colour: object) -> str:
    try:
        return Color.parse(str(colour)).get_truecolor().hex
    except ColorParseError:
        raise InputError(f"colours has {quoted(colour)}: write a colour as #0072B2") from None


class OwnClass(Adapter):
    cls: type[interface.Model]

    def __init__(self, cls: type[interface.Model]) -> None:
        super().__init__(cls)
        self.compiled = bool(cls.compiled)
        self._fractional = [n for n, each in declarations_of(cls).items() if is_fractional(each)]

    @cached_property
    def _parameters(self) -> dict[str, Parameter]:
        return {each.name: each for each in parameters_of(self.cls)}

    def _parameter(self, name: object, where: str) -> Parameter:
        return self._parameters[lookup(name, self._parameters, f"parameter in {where}:")]

    def _presets(self, what: str, kind: type) -> dict[Any, Values]:
        given = getattr(self.cls, what)
        if not isinstance(given, Mapping) or not all(
            isinstance(key, kind) and isinstance(each, Mapping) for key, each in given.items()
        ):
            example = "1" if kind is int else '"name"'
            raise InputError(f'{what} must be a dict, such as {{{example}: {{"parameter": 2}}}}')
        return {
            key: {(p := self._parameter(n, what)).name: p.parse(raw) for n, raw in each.items()}
            for key, each in given.items()
        }

    def _switches(self) -> list[str]:
        if self.cls.switches is None:
            return [name for name, each in self._parameters.items() if each.options][:MOST_SWITCHES]
        named = [self._parameter(name, "switches") for name in self.cls.switches]
        if len(set(named)) < len(named) or not all(each.options for each in named):
            raise InputError("switches must name each Switch or Choice once, and no Number")
        return [each.name for each in named]

    def _published(self) -> str:
        """A file's name counts from the model's own folder."""
        if not isinstance(text := self.cls.published, str):
            raise InputError('published must be a text, such as "mean=784,sd=29,n=30"')
        if has_own_file(self.cls) and re.fullmatch(r"[^=]+\.\w+", text):
            return str(Path(inspect.getfile(self.cls)).parent / text)
        return text

    def describe(self, origin: str) -> Description:
        cls = self.cls
        names.check_names("parameter", self._parameters, names.OF_PARAMETERS + names.OF_THE_CLASS)
        for name in ("setup", "step", "measure"):
            if getattr(cls, name) is getattr(interface.Model, name):
                raise InputError(f"a model needs the method {name}")
        return Description(
            cls.__name__,
            origin,
            self.caption,
            list(self._parameters.values()),
            self._switches(),
            self._presets("settings", int),
            self._presets("readings", str),
            whole("periods", cls.periods, 1, MAX_PERIODS),
            self._published(),
        )

    def edit(self, state: Any, values: Values) -> None:
        given = {
            n: float(v) if n in self._fractional and v is not None else v for n, v in values.items()
        }
        vars(state).update(given)

    def _with(self, values: Values) -> Any:
        state = self.cls()
        self.edit(state, values)
        return state

    def check(self, values: Values) -> None:
        self._with(values).check()

    def create(self, values: Values, seed: int) -> Any:
        state = self._with(values)
        state.seed, state.rng = seed, np.random.default_rng(seed)
        state.setup()
        return state

    def step(self, state: Any) -> None:
        state.step()

    def measure(self, state: Any) -> Mapping[str, object]:
        if not (isinstance(measured := state.measure(), Mapping) and measured):
            raise InputError(
                f'measure must return a dict such as {{"sheep": 12}}, not {quoted(measured)}'
            )
        return measured

    def series_of(self, state: Any) -> list[str]:
        return list(self.measure(state))

    def remarks(self, state: Any) -> Iterator[str]:
        if isinstance(getattr(self.cls, "colors", None), Mapping) and not self.cls.colours:
            yield "The picture does not use the attribute colors: spell it colours."
        for name, each in declarations_of(self.cls).items():
            is_share = isinstance(each, interface.Number) and (each.low, each.high) == (0, 1)
            if is_share and name not in self._fractional:
                yield (
                    f"The parameter {name} takes only 0 and 1. For fractions, declare it with "
                    "decimal points, as in Number(0.0, 0.0, 1.0)."
                )

    def _defines(self, method: str) -> bool:
        """Asked of the class, since `self.agents` may well be a list."""
        return inspect.isfunction(getattr(self.cls, method, None))

    def colourings(self, state: Any) -> Sequence[Colouring]:
        if not self._defines("picture"):
            return []
        if not isinstance(self.cls.colours, Mapping):
            raise InputError('colours must be a dict, such as {"sheep": "#0072B2"}')
        named = [(str(label), _hex(colour)) for label, colour in self.cls.colours.items()]
        used, shades = int(self.picture(state).max()), []
        for n in range(max(len(named), len(PALETTE))):
            colour, glyph = PALETTE[n % len(PALETTE)]
            label, colour = named[n] if n < len(named) else (str(n + 1) if n < used else "", colour)
            shades.append(Shade(label, colour, glyph))
        return [Colouring("picture", tuple(shades))]

    def picture(self, state: Any, colouring: Colouring | None = None) -> Array:
        cells = np.asarray(self.cls.picture(state))  # type: ignore[attr-defined]
        numbers = cells.dtype.kind in "biuf" and cells.ndim == 2 and cells.size
        if not numbers or not np.isin(cells, np.arange(_MOST_SHADES + 1)).all():
            raise InputError(
                f"picture must return a 2-D array of whole numbers from 0 to {_MOST_SHADES}"
            )
        return cells.astype(np.uint8)

    def agents(self, state: Any) -> dict[str, Array]:
        if self._defines("agents"):
            given = self.cls.agents(state)  # type: ignore[attr-defined]
            columns = (
                {str(n): np.array(v) for n, v in given.items()}
                if isinstance(given, Mapping)
                else {}
            )
            shapes = {column.shape for column in columns.values()}
            if len(shapes) != 1 or len(shape := shapes.pop()) != 1:
                raise InputError("agents must return a dict of columns that have one length")
            return {"id": np.arange(1, shape[0] + 1), **columns}
        cells = self.picture(state) if self._defines("picture") else np.zeros((0, 0), int)
        y, x = np.nonzero(cells)
        return {"id": 1 + np.flatnonzero(cells), "x": x, "y": y, "shade": cells[y, x]}

    def pseudo_code(self, values: Values) -> list[str]:
        if not self._defines("pseudo_code"):
            return super().pseudo_code(values)
        lines = self._with(values).pseudo_code()
        return (
            inspect.cleandoc(lines).splitlines()
            if isinstance(lines, str)
            else list(map(str, lines))
        )
