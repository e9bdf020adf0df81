"""Makes the tables that describe a model, for `dpd-tui params` and for the docs."""

from dpd_tui.output.tables.table import Column, Kind, Row, Table, text_table
from dpd_tui.published.targets import BUILT_IN, built_in_names_for
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Parameter, Switch, Values, format_value
from engine.loading.registry import MODELS, installed_models


def parameter_table(model: Description, values: Values) -> Table:
    """Returns a row for each parameter. The `values` get a column unless all are the defaults."""
    defaults = presets.resolve(model)
    switch_numbers = {name: number for number, name in enumerate(model.switch_names, start=1)}
    rows: list[Row] = [
        {
            "name": parameter.name,
            "switch": switch_numbers.get(parameter.name),
            "default": format_value(defaults[parameter.name]),
            "value": format_value(values[parameter.name]),
            "allowed": _allowed_values(parameter),
            "meaning": _meaning(parameter),
        }
        for parameter in model.parameters
    ]

    columns = [Column("name"), Column("switch", Kind.EXACT), Column("default")]
    if values != defaults:
        columns.append(Column("value"))
    columns += [Column("allowed"), Column("meaning")]
    return Table(f"Parameters of {model.name}", columns, rows)


def preset_tables(model: Description) -> list[Table]:
    """Returns tables of the model's readings, settings, measures and published targets.

    A table that would be empty is left out.
    """
    readings: list[Row] = [
        {"reading": name, "what": model.reading_help.get(name), "sets": _assignments(values)}
        for name, values in model.readings.items()
    ]
    settings: list[Row] = [
        {"setting": number, "what": model.setting_help.get(number), "sets": _assignments(values)}
        for number, values in model.settings.items()
    ]
    measures: list[Row] = [
        {"measure": measure.name, "meaning": measure.help} for measure in model.measures
    ]
    targets: list[Row] = [
        {"target": name, "source": BUILT_IN[name].source} for name in built_in_names_for(model)
    ]
    rows_by_title = {
        "Readings": readings,
        "Settings": settings,
        "Measures": measures,
        "Published": targets,
    }
    return [text_table(title, rows) for title, rows in rows_by_title.items() if rows]


def models_table() -> Table:
    """Returns a row for each built-in or installed model, which says where it comes from."""
    sources = {model.name: model.source for model in MODELS.values()}
    sources |= installed_models()
    rows: list[Row] = [{"model": name, "source": source} for name, source in sources.items()]
    return text_table("Models", rows)


def _assignments(values: Values) -> str:
    """Returns the values as "a=1 b=2", or the word "nothing" if there are none."""
    if not values:
        return "nothing"
    return " ".join(f"{name}={format_value(value)}" for name, value in values.items())


def _allowed_values(parameter: Parameter) -> str:
    """Says which values a parameter takes, and for a switch what true and false stand for."""
    if isinstance(parameter, Switch):
        word_for_true, word_for_false = parameter.words
        if word_for_true != "yes":
            return f"true ({word_for_true}), false ({word_for_false})"
    return parameter.allowed


def _meaning(parameter: Parameter) -> str:
    """Returns a parameter's help, with a remark if it cannot be changed during a run."""
    if parameter.live:
        return parameter.help
    return f"{parameter.help} Needs a restart."
