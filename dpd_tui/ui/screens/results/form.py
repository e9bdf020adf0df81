"""The form of the Results page: the choice of a table or a chart, and its options."""

from typing import Any

from textual.containers import Grid, Horizontal
from textual.widgets import Input

from dpd_tui.analyses.options import Option
from dpd_tui.ui.screens.results.fields import MEASURE, SERIES, all_form_options
from dpd_tui.ui.screens.results.view import ResultsView
from dpd_tui.ui.widgets.choices import Dropdown
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.form import Field, Form

SHOW = "show"
"""The key of the field that chooses the table or chart."""

_SHOW_HELP = "← → choose a table or a chart; Space lists them."
_MEASURE_HELP = (
    "A measure of the model, or a formula such as extinct(x), mean(x,400,500) or a/(a+b). "
    "Put ; between several, and press Enter."
)
_SERIES_HELP = "The names of the model's series, with ; between them. Enter applies them."


def _hidden_field(key: str, label: str, control: Dropdown | Input, help_text: str) -> Field:
    """Returns a field that is shown only for the tables and charts to which it applies."""
    field = Field(key, label, control, help_text)
    field.display = False
    return field


def _option_field(option: Option[Any]) -> Field:
    """Returns the field for an option: a dropdown if it has choices, and else a text field."""
    if option.choices:
        return _hidden_field(option.name, option.label, Dropdown({"": ""}), option.help)
    completer = Completer(option.completions) if option.completions else None
    return _hidden_field(option.name, option.label, entry(completer=completer), option.help)


class ResultsForm(Form):
    """A form with a field for every option of every analysis. It shows only those that apply."""

    def __init__(self) -> None:
        offer_dropdown = Dropdown({"": "nothing yet"})
        top_fields = [
            Field(SHOW, "Show", offer_dropdown, _SHOW_HELP),
            _hidden_field(MEASURE, "Measure", entry(), _MEASURE_HELP),
            _hidden_field(SERIES, "Series", entry(), _SERIES_HELP),
        ]
        option_fields = [_option_field(option) for option in all_form_options()]
        rows = (Horizontal(*top_fields), Grid(*option_fields))
        super().__init__("", *top_fields, *option_fields, arranged=rows)
        self._offer_dropdown = offer_dropdown

    def fit_to(self, view: ResultsView) -> None:
        """Shows only the fields that apply to a view, with their choices and hints."""
        labels = {key: offer.label for key, offer in view.offers.items()}
        self._offer_dropdown.set(view.offer.key, labels)

        for field in self:
            content = view.contents.get(field.key)
            field.display = content is not None or field.key == SHOW
            if content is None:
                continue
            if isinstance(field.control, Dropdown):
                field.control.set(content.value, content.choices)
            else:
                field.set_placeholder(content.value)
