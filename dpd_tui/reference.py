"""A model's parameters, readings, settings and measures, as tables."""

from dpd_tui.published.targets import BUILT_IN, names_for
from dpd_tui.tables.table import Column, Kind, Row, Table, text_table
from engine.model import Model
from engine.models import MODELS, installed
from engine.parameters import Parameter, Switch, Values, spell


def _assignments(values: Values) -> str:
    return " ".join(f"{name}={spell(value)}" for name, value in values.items()) or "the defaults"


def _allowed(parameter: Parameter) -> str:
    if isinstance(parameter, Switch) and parameter.on != "yes":
        return f"true ({parameter.on}), false ({parameter.off})"
    return parameter.allowed


def parameter_table(model: Model, values: Values) -> Table:
    numbers = {name: n for n, name in enumerate(model.switch_names, 1)}
    rows: list[Row] = [
        {
            "name": each.name,
            "switch": numbers.get(each.name),
            "default": spell(each.default),
            "value": spell(values[each.name]),
            "allowed": _allowed(each),
            "meaning": each.help if each.live else f"{each.help} Needs a restart.",
        }
        for each in model.parameters
    ]
    names = ["name", "switch", "default", "value", "allowed", "meaning"]
    if values == model.defaults:
        names.remove("value")
    columns = [Column(name, Kind.EXACT if name == "switch" else Kind.TEXT) for name in names]
    return Table(f"Parameters of {model.name}", columns, rows)


def preset_tables(model: Model) -> list[Table]:
    readings: list[Row] = [
        {"reading": name, "what": model.reading_help.get(name), "sets": _assignments(values)}
        for name, values in model.readings.items()
    ]
    settings: list[Row] = [
        {"setting": n, "what": model.setting_help.get(n), "sets": _assignments(values)}
        for n, values in model.settings.items()
    ]
    measures: list[Row] = [{"measure": each.name, "meaning": each.help} for each in model.measures]
    targets: list[Row] = [
        {"target": name, "source": BUILT_IN[name].source} for name in names_for(model)
    ]
    tables = {"Readings": readings, "Settings": settings, "Measures": measures}
    return [
        text_table(title, rows) for title, rows in {**tables, "Published": targets}.items() if rows
    ]


def models_table() -> Table:
    sources = {model.name: model.source for model in MODELS.values()} | installed()
    return text_table("Models", [{"model": name, "source": s} for name, s in sources.items()])
