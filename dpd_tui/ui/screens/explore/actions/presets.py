"""The menu of presets, which set many values at once.

A preset is a setting, which is an experiment of the original study, or a reading, which is a set
of answers to all that the study leaves open.
"""

import functools
from collections.abc import Iterator

from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.screens.explore.actions.editing import EditingActions
from dpd_tui.ui.screens.explore.control_rows import READING, SETTING


class PresetActions(EditingActions):
    """The part of the Explore page that offers the model's settings and readings."""

    def preset_commands(self) -> Iterator[Item]:
        """Yields an item for each of the model's settings, and then for each of its readings."""
        model = self.session.model
        rows_by_name = {row.name: row for row in self.panes.controls.rows}

        for number in model.settings:
            choose_setting = functools.partial(self.set_value, rows_by_name[SETTING], str(number))
            yield Item(f"Setting {number}", model.setting_help.get(number, ""), choose_setting)

        for name in model.readings:
            row = rows_by_name[READING]
            choose_reading = functools.partial(self.set_value, row, name)
            detail = f"({name}) {model.reading_help.get(name, '')}"
            yield Item(row.phrase(name), detail, choose_reading)

    def action_choose_preset(self) -> None:
        """Lists the settings and readings, with the cursor on the present setting."""
        items = list(self.preset_commands())
        current = 0
        if self.session.setting:
            current = list(self.session.model.settings).index(self.session.setting)
        self.choose("A setting restarts the run; a set of rules does not", items, current)
