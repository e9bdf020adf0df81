"""The kernel's journal of a period, as a sentence for each turn."""

from dataclasses import dataclass, field

from engine.display import Scene
from engine.journal import Entry, entries
from engine.model import Array
from engine.models.dpd import layout
from engine.parameters import Values

_NAMES = ("cooperator", "defector")
_EMPTY, _CORPSE = 0, 3


@dataclass
class _Turn:
    values: Values
    opening: Entry
    site: int
    deeds: list[str] = field(default_factory=list)
    changes: list[tuple[int, int, int]] = field(default_factory=list)

    def place(self, site: int) -> tuple[int, int]:
        y, x = divmod(site, self.values["width"])
        return x, y

    def add(self, entry: Entry) -> None:
        if entry.action == layout.MOVED:
            self.site = entry.other
            self.deeds.append(f"moved to {self.place(self.site)}")
            self.changes.append((*self.place(entry.site), _EMPTY))
            self.changes.append((*self.place(self.site), 1 + self.opening.other))
        elif entry.action == layout.PLAYED:
            other = _NAMES[entry.site - layout.PLAYS_C]
            game = f"{other} {entry.other} ({entry.amount / 1000:+.10g})"
            if self.deeds and self.deeds[-1].startswith("played"):
                self.deeds[-1] += f", {game}"
            else:
                self.deeds.append(f"played {game}")
        elif entry.action == layout.BORE:
            self.deeds.append(f"gave birth to {_NAMES[entry.amount]} {entry.other}")
            self.changes.append((*self.place(entry.site), 1 + entry.amount))
        else:
            if entry.agent != self.opening.agent:
                self.deeds.append(f"ruined agent {entry.agent}, who died")
            else:
                self.deeds.append(
                    "died of old age" if entry.action == layout.DIED_OLD else "died broke"
                )
            left = _EMPTY if self.values["remove_dead_immediately"] else _CORPSE
            self.changes.append((*self.place(entry.site), left))

    def scene(self) -> Scene:
        who = f"{_NAMES[self.opening.other].capitalize()} {self.opening.agent}"
        *first, last = self.deeds or ["did nothing"]
        deeds = f"{', '.join(first)} and {last}" if first else last
        sentence = f"{who}, with wealth {self.opening.amount / 1000:.10g}, {deeds}."
        return Scene(sentence, self.place(self.site), tuple(self.changes))


def tell(journal: Array, values: Values) -> list[Scene]:
    turns: list[_Turn] = []
    for entry in entries(journal):
        if entry.action == layout.TURN:
            turns.append(_Turn(values, entry, entry.site))
        else:
            turns[-1].add(entry)
    # Phase by phase, most agents have nothing to do in most phases.
    return [turn.scene() for turn in turns if turn.deeds or values["asynchronous"]]
