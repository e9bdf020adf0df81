"""A model's parameters, readings, settings and measures, as tables."""

from dpd_tui.output.tables.table import Column, Kind, Row, Table, text_table
from dpd_tui.published.targets import BUILT_IN, names_for
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Parameter, Switch, Values, format_value
from engine.loading.registry import MODELS, installed


def _assignments(values: Values) -> str:
    return " ".join(f"{name}={format_value(value)}" for name, value in values.items()) or "nothing"


def _allowed(parameter: Parameter) -> str:
    if isinstance(parameter, Switch) and parameter.words[0] != "yes":
        return f"true ({parameter.words[0]}), false ({parameter.words[1]})"
    return parameter.allowed


def parameter_table(model: Description, values: Values) -> Table:
    usual = presets.resolve(model)
    numbers = {name: n for n, name in enumerate(model.switch_names, 1)}
    rows: list[Row] = [
        {
            "name": each.name,
            "switch": numbers.get(each.name),
            "default": format_value(usual[each.name]),
            "value": format_value(values[each.name]),
            "allowed": _allowed(each),
            "meaning": each.help if each.live else f"{each.help} Needs a restart.",
        }
        for each in model.parameters
    ]
    names = ["name", "switch", "default", "value", "allowed", "meaning"]
    if values == usual:
        names.remove("value")
    columns = [Column(name, Kind.EXACT if name == "switch" else Kind.TEXT) for name in names]
    return Table(f"Parameters of {model.name}", columns, rows)


def preset_tables(model: Description) -> list[Table]:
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
