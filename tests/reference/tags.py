"""Cooperation by tags in plain Python, to be read beside docs/models.md."""

from collections import Counter
from decimal import Decimal
from types import SimpleNamespace

from tests.reference.generators import SplitMix


class Tags:
    def __init__(self, values, seed):
        self.v = SimpleNamespace(**values)
        self.rng = SplitMix(seed)
        self.records = []  # each period's donation rate and mean tolerance
        self.seen = Counter()  # how often each kind of event has happened
        self.agents = [(self.rng.uniform(), self.rng.uniform()) for _ in range(self.v.agents)]
        self.hold_tolerances()

    def hold_tolerances(self):
        if self.v.zero_tolerance:
            self.agents = [(tag, 0.0) for tag, _ in self.agents]

    def another(self, me, or_me=False):
        return self.rng.choice([n for n in range(len(self.agents)) if n != me or or_me])

    def donate(self):
        v = self.v
        scores = Counter()
        donations = 0
        for donor, (tag, tolerance) in enumerate(self.agents):
            for _ in range(v.pairings):
                recipient = self.another(donor, v.self_pairing)
                gap = abs(tag - self.agents[recipient][0])
                if gap < tolerance if v.strict_tolerance else gap <= tolerance:
                    scores[donor] -= Decimal(str(v.cost))
                    scores[recipient] += Decimal(str(v.benefit))
                    donations += 1
        self.seen["donation"] += donations
        total = 0.0
        for _, tolerance in self.agents:  # sum() rounds differently from one Python to the next
            total += tolerance
        self.records.append([100 * donations / (v.agents * v.pairings), total / v.agents])
        return scores

    def child(self, place, scores):
        v = self.v
        rival = self.another(place)
        to_rival = self.rng.below(2) == 1 if v.tie_rule == "no-bias" else v.tie_rule == "random"
        self.seen["tie"] += scores[rival] == scores[place]
        if scores[rival] != scores[place]:
            to_rival = scores[rival] > scores[place]
        tag, tolerance = self.agents[rival if to_rival else place]
        if self.rng.uniform() < v.tag_mutation:
            tag = self.rng.uniform()
        elif v.tag_noise:
            tag += v.tag_noise * self.rng.gaussian()
        if not v.zero_tolerance and self.rng.uniform() < v.tolerance_mutation:
            tolerance = min(1.0, max(0.0, tolerance + v.tolerance_noise * self.rng.gaussian()))
        return tag, tolerance

    def step(self, values):
        self.v = SimpleNamespace(**values)
        self.hold_tolerances()
        scores = self.donate()
        self.agents = [self.child(place, scores) for place in range(len(self.agents))]

    def series_values(self):
        return self.records[-1]

    def outcome(self):
        return [sum(column) / len(column) for column in zip(*self.records, strict=True)]

    def state(self):
        return [{"tag": tag, "tolerance": tolerance} for tag, tolerance in self.agents]
