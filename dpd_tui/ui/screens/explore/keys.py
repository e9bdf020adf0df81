"""The keys of the Explore page."""

from textual.binding import Binding, BindingType

from dpd_tui.ui.keys import MOST_NUMBERED_SWITCHES


def _key(key: str, action: str, tooltip: str = "", *, label: str = "", shown: str = "") -> Binding:
    """Returns the binding of a key to an action.

    A key with a `tooltip` is listed in the help, the palette and the docs. One with a `label` is
    on the line of keys at the foot of the page. `shown` replaces the key's own name in all these.
    """
    return Binding(key, action, label, show=bool(label), key_display=shown or None, tooltip=tooltip)


# The order matters twice. The line of keys drops the last labels when it is short of room. And of
# two actions on one key, the first that `ExplorePage.check_action` allows is the one that runs.
KEYS: list[BindingType] = [
    _key("escape", "leave", label="close", shown="esc"),
    _key("space", "pause", "Pause or go on", label="pause"),
    _key("space", "go_on", label="go on"),
    *(_key(str(digit), f"choose_colour({digit})") for digit in range(10)),
    _key("1", "flip(0)", "Flip a numbered switch; a click does too", label="flip", shown="1-7"),
    *(_key(str(index + 1), f"flip({index})") for index in range(1, MOST_NUMBERED_SWITCHES)),
    _key(
        "up",
        "arrow(0, -1)",
        "↑ ↓ choose a row, and ← → change it; the wheel and a drag do too",
        shown="arrows",
    ),
    _key("down", "arrow(0, 1)"),
    _key("left", "arrow(-1, 0)"),
    _key("right", "arrow(1, 0)"),
    _key("enter", "enter", "Flip the chosen switch, or type the chosen number", shown="enter"),
    _key("r", "restart(False)", "Restart with the same seed", label="restart"),
    _key(
        "t",
        "toggle_twin",
        "Make a twin (a copy of the run that gets your edits), or drop it",
        label="twin",
    ),
    _key(
        "u",
        "undo",
        "Undo an edit or a stroke of paint, or bring back a run that was replaced",
        label="undo",
    ),
    _key("b", "next_brush"),
    _key("b", "reset_values", "Reset every value to the published model's", label="reset"),
    _key("W", "show_why", "Show why the chosen row matters", label="why"),
    _key("c", "next_chart", "Next chart", label="chart"),
    _key("P", "paint", "Paint agents on the world; a drag does too", label="paint"),
    _key("w", "resume_tour", label="tour"),
    _key(
        "s",
        "choose_preset",
        "Choose a setting (a published experiment) or a reading (a set of rules)",
        label="setting",
    ),
    _key(
        "L",
        "show_lecture",
        "Show the lecture view: the world, the chart and one parameter, large",
        label="lecture",
    ),
    _key(
        "slash",
        "find_parameter",
        "Find a parameter by its name or its help; /reward 2 and Enter sets it",
        label="find",
    ),
    _key(
        "number_sign",
        "toggle_codes",
        "Show or hide variant numbers, intervals and tests",
        label="codes",
    ),
    _key("m", "app.models", "Choose a model, as M does", label="model"),
    _key("i", "inspect", "Inspect and follow an agent; a click does too", label="inspect"),
    _key("a", "next_turn", "Step through a period, agent by agent", label="turns"),
    _key("A", "next_birth_or_death", "Skip to the next birth or death"),
    _key("p", "toggle_typing", "Type numbers straight into the chosen row, until Esc"),
    _key("T", "keep_twin", "Go on with the twin alone"),
    _key("S", "sweep_edits", "Test your edits, or the twin's, in a sweep of paired runs"),
    _key("e", "export", label="export"),
    _key("o", "app.kept_runs", "Open a run that was kept when you quit"),
    _key("n", "restart(True)", "Restart with a new seed"),
    _key("full_stop", "step(1)", "Step one period"),
    _key("comma", "step(-1)", "Step back one period; an edit there replaces the later periods"),
    _key("g", "ask_for_period", "Jump to a period; a click on the chart does too"),
    _key("home", "seek(0)", "Jump to period 0", shown="Home"),
    _key("end", "seek_end", "Jump to the period at which the results are measured", shown="End"),
    _key("plus,equals_sign", "change_speed(1)", "Run faster, up to flat out", shown="+"),
    _key("minus", "change_speed(-1)", "Run more slowly, down to one period a second", shown="-"),
    _key("k", "next_colouring", "Colour the agents by something else"),
    _key("l", "show_rules", "Show all the rules as they stand", label="rules"),
    _key("E", "edit_rules", "Edit the rules in your text editor; built-in ones are copied first"),
    _key("pagedown", "scroll(5)"),
    _key("pageup", "scroll(-5)"),
    _key("z", "zoom(1)", "Zoom in, as the wheel does; the arrows then pan"),
    _key("Z", "zoom(-1)", "Zoom out"),
    _key("v", "toggle_verdict", "Turn the live verdict off or on"),
    _key("y", "copy_command", "Copy a command that gives this run; one with edits is saved first"),
]
