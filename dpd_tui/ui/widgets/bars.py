"""The line of tabs above every page, and the line of keys below it."""

from rich.style import Style
from rich.text import Text
from textual import events
from textual.binding import Binding
from textual.widgets import Input

from dpd_tui.ui.widgets.lines import Lines, first_fitting

PAGES = ("explore", "sweep", "results", "compare", "power", "search")


def declared(*owners: type) -> list[Binding]:
    """The bindings of these classes and then of their bases, in the order of the source."""
    classes = dict.fromkeys(base for owner in owners for base in owner.__mro__)
    ours = (each for each in classes if not each.__module__.startswith("textual"))
    listed = (binding for each in ours for binding in vars(each).get("BINDINGS", ()))
    return [binding for binding in listed if isinstance(binding, Binding)]


class _Bar(Lines):
    async def on_click(self, event: events.Click) -> None:
        if action := event.style.meta.get("action"):
            await self.app.run_action(action, self.screen)


class TopBar(_Bar):
    def update(self, current: str, *summaries: str) -> None:
        """`summaries` are ever shorter."""
        line, numbered = Text(), self.size.width >= 120
        for number, page in enumerate(PAGES, 1):
            look = f"bold reverse {self.colour('primary')}" if page == current else "none"
            style = Style.parse(look) + Style(meta={"action": f"app.page('{page}')"})
            line.append(f" {f'F{number} ' * numbered}{page.title()} ", style)
        room = self.size.width - len(line) - 1
        self.show([line.append(first_fitting(room - 1, *summaries, "").rjust(room), "dim")])


class KeyLine(_Bar):
    def on_mount(self) -> None:
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self.update())

    def on_resize(self) -> None:
        self.update()

    def _hint(self, binding: Binding) -> Text:
        shown = (self.app.get_key_display(binding), f"bold {self.colour('accent')}")
        hint = Text.assemble(" ", shown, f" {binding.description} ")
        owner = "app." * (binding.action in ("help", "turn_page(1)", "quit"))
        hint.apply_meta({"action": owner + binding.action})
        return hint

    def update(self) -> None:
        active = [each.binding for each in self.screen.active_bindings.values()]
        shown = {each.action: each for each in reversed(active) if each.show}
        last = [shown.pop(name) for name in ("turn_page(1)", "help") if name in shown]
        if isinstance(focused := self.screen.focused, Input):  # it takes the other keys
            shown = {action: each for action, each in shown.items() if each.key == "escape"}
        order = [each.action for each in declared(type(focused), type(self.screen))]
        hints = [self._hint(shown.pop(action)) for action in order if action in shown]
        ending = Text().join(map(self._hint, last))
        while hints and sum(map(len, hints)) + len(ending) > self.size.width + 1:
            hints.pop()
        self.show([Text().join([*hints, ending])])
