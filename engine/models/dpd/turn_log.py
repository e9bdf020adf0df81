"""The kernel's journal of a period, as a sentence for each turn."""

from dataclasses import dataclass, field

from engine.display import Turn
from engine.journal import Entry, entries
from engine.model import Array
from engine.models.dpd import arrays
from engine.parameters import Values

_NAMES = ("cooperator", "defector")
_EMPTY, _CORPSE = 0, 3


@dataclass
class _Actions:
    values: Values
    opening: Entry
    site: int
    phrases: list[str] = field(default_factory=list)
    changes: list[tuple[int, int, int]] = field(default_factory=list)

    def place(self, site: int) -> tuple[int, int]:
        y, x = divmod(site, self.values["width"])
        return x, y

    def add(self, entry: Entry) -> None:
        if entry.action == arrays.MOVED:
            self.site = entry.other
            self.phrases.append(f"moved to {self.place(self.site)}")
            self.changes.append((*self.place(entry.site), _EMPTY))
            self.changes.append((*self.place(self.site), 1 + self.opening.other))
        elif entry.action == arrays.PLAYED:
            other = _NAMES[entry.site - arrays.PLAYS_C]
            game = f"{other} {entry.other} ({entry.amount / 1000:+.10g})"
            if self.phrases and self.phrases[-1].startswith("played"):
                self.phrases[-1] += f", {game}"
            else:
                self.phrases.append(f"played {game}")
        elif entry.action == arrays.BORE:
            self.phrases.append(f"gave birth to {_NAMES[entry.amount]} {entry.other}")
            self.changes.append((*self.place(entry.site), 1 + entry.amount))
        else:
            if entry.agent != self.opening.agent:
                self.phrases.append(f"ruined agent {entry.agent}, who died")
            else:
                self.phrases.append(
                    "died of old age" if entry.action == arrays.DIED_OLD else "died broke"
                )
            left = _EMPTY if self.values["remove_dead_immediately"] else _CORPSE
            self.changes.append((*self.place(entry.site), left))

    def told(self) -> Turn:
        who = f"{_NAMES[self.opening.other].capitalize()} {self.opening.agent}"
        *first, last = self.phrases or ["did nothing"]
        phrases = f"{', '.join(first)} and {last}" if first else last
        sentence = f"{who}, with wealth {self.opening.amount / 1000:.10g}, {phrases}."
        return Turn(sentence, self.place(self.site), tuple(self.changes))


def turns_in(journal: Array, values: Values) -> list[Turn]:
    turns: list[_Actions] = []
    for entry in entries(journal):
        if entry.action == arrays.TURN:
            turns.append(_Actions(values, entry, entry.site))
        else:
            turns[-1].add(entry)
    # Phase by phase, most agents have nothing to do in most phases.
    return [turn.told() for turn in turns if turn.phrases or values["asynchronous"]]
