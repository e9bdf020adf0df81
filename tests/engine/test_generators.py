"""The compiled generators and the plain ones, against the real libraries' output."""

import json
import math
from pathlib import Path

import numba
import numpy as np
import pytest

from engine.models.dpd.rules import Dilemma
from engine.models.generators import repast
from engine.models.generators.repast_state import GENERATORS
from tests.reference.generators import SplitMix, series_log

VECTORS = json.loads((Path(__file__).parents[1] / "data" / "rng_vectors.json").read_text())
JAVA, COLT = VECTORS["java.util.Random"], VECTORS["colt.MersenneTwister"]
WORDS, UNIFORM, SHUFFLE = 0, -1, -2


@numba.njit
def fill(generators, seed, use_colt, what, out, items, records):
    rng = generators[0]
    repast.seed_generators(rng, seed)
    rng.use_colt = use_colt
    if what == SHUFFLE:
        repast.fisher_yates(rng, items, len(items), records)
    for i in range(len(out)):
        if what == WORDS:
            out[i] = np.int32(repast.colt_word(rng) if use_colt else repast.java_bits(rng, 32))
        elif what == UNIFORM:
            out[i] = repast.uniform(rng)
        elif what > 0:
            out[i] = repast.integer_below(rng, what)


@numba.njit
def draw(generators, bound):
    return repast.integer_below(generators[0], bound)


@numba.njit
def among_few(generators, n):
    """Returns a draw below a small n, and the next draw, which shows how far the generator went."""
    return repast.small_integer_below(generators[0], n), draw(generators, 1000)


def compiled(seed, use_colt, what, count=10):
    """Returns draws of a compiled generator. `what` is WORDS, UNIFORM, SHUFFLE or a bound."""
    out = np.zeros(count)
    items = np.arange(10)
    records = np.full(10, -1, [("slot", "i8")])
    fill(np.zeros(1, GENERATORS), int(seed), use_colt, what, out, items, records)
    if what == SHUFFLE:
        assert records["slot"][items].tolist() == list(range(10))
        return items.tolist()
    return out.tolist()


def readable(seed, use_colt=False):
    """Returns the readable rules, with nothing set up but their generators."""
    rules = Dilemma()
    rules.seed = int(seed)
    rules.cern_random = use_colt
    rules.seed_generators()
    return rules


def plain(generator, what):
    """Returns ten draws of the readable rules. `what` is UNIFORM or a bound."""
    if what == UNIFORM:
        return [generator.uniform() for _ in range(10)]
    return [generator.integer_below(what) for _ in range(10)]


@pytest.mark.parametrize("seed", JAVA)
@pytest.mark.parametrize(
    ("use_colt", "name", "what"),
    [
        *((False, f"nextInt({n})", n) for n in (4, 100, 900)),
        *((True, f"Uniform.nextIntFromTo(0,{n - 1})", n) for n in (4, 900)),
        (False, "nextDouble()", UNIFORM),
        (True, "raw()", UNIFORM),
    ],
)
def test_draws(seed, use_colt, name, what):
    expected = (COLT if use_colt else JAVA)[seed][name]
    assert compiled(seed, use_colt, what) == expected
    assert plain(readable(seed, use_colt), what) == expected


@pytest.mark.parametrize("seed", JAVA)
@pytest.mark.parametrize("use_colt", [False, True])
def test_words_far_into_the_stream(seed, use_colt):
    expected = (COLT if use_colt else JAVA)[seed]
    words = compiled(seed, use_colt, WORDS, 10_000)
    assert words[:10] == expected["nextInt()"]
    assert (words[999], words[9999]) == (expected["nextInt()#1000"], expected["nextInt()#10000"])


@pytest.mark.parametrize("seed", COLT)
def test_repasts_shuffle(seed):
    assert compiled(seed, True, SHUFFLE) == COLT[seed]["repast_shuffle(0..9)"]


def test_java_draws_again_where_a_bound_would_be_biased():
    assert compiled(1, False, 2**30 + 1) == plain(readable(1), 2**30 + 1)


def test_colt_rounds_as_doubles_do_for_a_large_bound():
    bound = 3999993
    word = -pow(bound, -1, 2**32) % 2**32  # the exact product is a hair under a whole number
    rng = np.zeros(1, GENERATORS)
    rng["use_colt"] = True
    rng["words"] = word
    assert draw(rng, bound) == int(bound * (word / 2**32)) == (bound * word >> 32) + 1


@pytest.mark.parametrize("n", [1, 2, 3, 4])
@pytest.mark.parametrize("bits", [0, 5, 2**30 + 1, 2**31 - 3, 2**31 - 2, 2**31 - 1])
def test_a_draw_among_few_is_javas_even_where_that_draws_again(n, bits):
    before = ((bits << 17) - 11) * pow(0x5DEECE66D, -1, 2**48) % 2**48
    rng = np.zeros(1, GENERATORS)
    rng["java"] = before << 16
    rules = readable(1)
    rules.java_state = before
    assert among_few(rng, n) == (rules.integer_below(n), rules.integer_below(1000))


def test_splitmix_and_its_gaussian():
    assert SplitMix(0).word() == 0xE220A8397B1DCDAF
    for x in (1e-300, 0.001, 0.5, 0.69, 0.7, 0.999):
        assert series_log(x) == pytest.approx(math.log(x), rel=1e-14)
    generator = SplitMix(1)
    draws = np.array([generator.gaussian() for _ in range(10_000)])
    assert (draws.mean(), draws.std()) == pytest.approx((0, 1), abs=0.03)
