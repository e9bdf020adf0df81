"""A control for the setting, the reading, the seed and every parameter."""

from textual.widgets import Input

from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.controls import Choice, entry
from dpd_tui.ui.widgets.form import Field, Form
from engine import presets
from engine.configuration import MAX_SEED
from engine.errors import InputError
from engine.model import Model
from engine.parameters import Parameter, spell, whole

_WAITS = "Takes a restart: esc, then r."


def _field(parameter: Parameter) -> Field:
    options = {value: parameter.words(value) for value in parameter.options}
    sentence = f"{parameter.name}: {parameter.help}" + " It takes a restart." * (not parameter.live)
    return Field(parameter.name, parameter.label, Choice(options) if options else entry(), sentence)


def _preset_fields(model: Model) -> list[Field]:
    settings = {n: f"{n}" for n in model.settings}
    readings = {name: name for name in model.readings}
    fields = [
        Field(
            "setting",
            "Setting",
            Choice({**settings, None: "none fits"}),
            "The original's settings. A new one restarts the run.",
        ),
        Field(
            "reading",
            "Reading",
            Choice({**readings, None: "none fits"}),
            "Named values for the rules that the original leaves open.",
        ),
    ]
    return [field for field, options in zip(fields, (settings, readings), strict=True) if options]


def choose_setting(session: Session, number: int) -> None:
    session.restart(changes=session.model.settings[number])
    session.say(f"Setting {number}: {session.model.setting_help[number]}. The run has restarted.")


def choose_reading(session: Session, name: str) -> None:
    notices = session.choose_reading(name)
    session.say(" ".join([f"{name}: {session.model.reading_help[name]}.", *notices]))


class Parameters(Form):
    def __init__(self, session: Session) -> None:
        self._session, self.model = session, session.model
        seed = Field(
            "seed", "Seed", entry(), "The same seed gives the same run. It takes a restart."
        )
        super().__init__(
            "Parameters", *_preset_fields(self.model), seed, *map(_field, self.model.parameters)
        )
        self.border_subtitle = "arrows choose, enter applies, esc closes"
        self._shown: dict[str, object] = {}

    def redraw(self) -> None:
        """A field is left alone until its value changes, since the user may be typing."""
        session = self._session
        wanted = session.wanted.values
        presets_now = {
            "setting": presets.setting_of(self.model, wanted),
            "reading": presets.reading_of(self.model, wanted),
        }
        now = {**presets_now, "seed": session.next_seed, **wanted}
        waiting = {*session.waiting, *["seed"] * (session.next_seed != session.seed)}
        for field in self:
            state = value, waits = now[field.key], field.key in waiting
            if self._shown.get(field.key) != state:
                self._shown[field.key] = state
                field.put(spell(value) if isinstance(field.control, Input) else value)
                field.note(_WAITS * waits)

    def _apply(self, field: Field) -> None:
        session = self._session
        if field.value is None:
            return
        if field.key == "setting":
            choose_setting(session, field.value)
        elif field.key == "reading":
            choose_reading(session, field.value)
        elif field.key == "seed":
            session.next_seed = whole("seed", field.value, 0, MAX_SEED)
        else:
            value = self.model.by_name[field.key].parse(field.value)
            if value != session.wanted.values[field.key]:
                session.say(" ".join(session.edit({field.key: value})) or field.help)

    def on_field_changed(self, message: Field.Changed) -> None:
        message.stop()
        if message.final and self.model is self._session.model:
            try:
                self._apply(message.field)
            except InputError as error:
                message.field.note(str(error), error=True)
            else:
                self._shown.pop(message.field.key, None)
                self.redraw()
