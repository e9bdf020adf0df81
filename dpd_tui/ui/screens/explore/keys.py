"""The keys of the Explore page."""

from textual.binding import Binding, BindingType


def _key(key: str, action: str, tooltip: str = "", short: str = "", shown: str = "") -> Binding:
    return Binding(key, action, short, bool(short), key_display=shown or None, tooltip=tooltip)


# fmt: off
KEYS: list[BindingType] = [
    _key("escape", "leave", "", "close", "esc"),
    _key("space", "pause", "Pause or go on", "pause"),
    _key("space", "go_on", "", "go on"),
    *(_key(str(n), f"colour({n})") for n in range(10)),
    _key("1", "flip(0)", "Flip a numbered switch; a click does too", "flip", "1-7"),
    *(_key(str(n + 1), f"flip({n})") for n in range(1, 9)),
    _key("up", "arrow(0, -1)", "↑ ↓ choose a row, and ← → change it; the wheel and a drag do too",
         shown="arrows"),
    _key("down", "arrow(0, 1)"),
    _key("left", "arrow(-1, 0)"),
    _key("right", "arrow(1, 0)"),
    _key("enter", "enter", "Flip the chosen switch, or type the chosen number", shown="enter"),
    _key("r", "restart(False)", "Restart with the same seed", "restart"),
    _key("t", "twin", "Fork a twin that takes the edits, or drop it", "twin"),
    _key("u", "undo", "Undo an edit or a stroke, or bring back a run that was replaced", "undo"),
    _key("b", "brush"),
    _key("b", "published", "Reset every value to the published model's", "reset"),
    _key("W", "why", "Show why the chosen row matters", "why"),
    _key("c", "chart", "Next chart", "chart"),
    _key("P", "paint", "Paint agents on the world; a drag does too", "paint"),
    _key("w", "own_tour", "", "tour"),
    _key("s", "settings", "Choose a setting or a reading", "setting"),
    _key("L", "lecture", "Lecture view: the world, the chart and one knob, large", "lecture"),
    _key("slash", "find", "Find a parameter by name or help; /reward 2 and Enter sets it", "find"),
    _key("number_sign", "codes", "Show or hide variants, intervals and tests", "codes"),
    _key("m", "app.models", "Choose a model, as M does", "model"),
    _key("i", "inspect", "Inspect and follow an agent; a click does too", "inspect"),
    _key("a", "turn", "Step through a period, agent by agent", "turns"),
    _key("A", "birth_or_death", "Skip to the next birth or death"),
    _key("p", "parameters", "Type numbers straight into the chosen row, until Esc"),
    _key("T", "keep_twin", "Go on with the twin alone"),
    _key("e", "export", "", "export"),
    _key("o", "app.kept_runs", "Open a run that was kept when you quit"),
    _key("n", "restart(True)", "Restart with a new seed"),
    _key("full_stop", "step(1)", "Step one period"),
    _key("comma", "step(-1)", "Step back; an edit there starts a new future"),
    _key("g", "jump", "Jump to a period; a click on the chart does too"),
    _key("home", "seek(0)", "Jump to period 0", shown="Home"),
    _key("end", "end", "Jump to the period at which results count", shown="End"),
    _key("plus,equals_sign", "speed(1)", "Faster, up to flat out", shown="+"),
    _key("minus", "speed(-1)", "Slower, down to a period a second", shown="-"),
    _key("k", "colouring", "Colour the agents by something else"),
    _key("l", "rules", "Show all the rules as they stand", "rules"),
    _key("E", "edit_rules", "Edit the rules in your text editor; built-in ones are copied first"),
    _key("pagedown", "scroll(5)"),
    _key("pageup", "scroll(-5)"),
    _key("z", "zoom(1)", "Zoom in, as the wheel does; the arrows then pan"),
    _key("Z", "zoom(-1)", "Zoom out"),
    _key("v", "forecasts", "Turn the live verdict off or on"),
    _key("y", "copy", "Copy a command that gives this run; one with edits is saved first"),
]
# fmt: on
