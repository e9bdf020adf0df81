"""Whatever is passed, the API gives a result or an InputError."""

import contextlib
import inspect
import os

import numpy as np
import pandas as pd
import pytest

import dpd_tui

ODD_VALUES = [
    b"mine.csv",
    {"reward": [1, 2]},
    np.array(30),
    np.zeros((2, 2)),
    object(),
    [[1], {}],
    1.5,
    True,
    float("nan"),
    pd.DataFrame(),
    [None],
    {1: 2},
    (),
    -1,
    pd.NA,
    len,
]
VALID_ARGUMENTS = {
    "run": {"periods": 1},
    "sweep": {"runs": 1, "periods": 1},
    "compare": {"a": [1, 2, 4], "b": [2, 3, 9], "measure": "x"},
}


@pytest.mark.parametrize("name", VALID_ARGUMENTS)
def test_any_argument_of_any_type(name):
    function = getattr(dpd_tui, name)
    arguments = set(inspect.signature(function).parameters) - {"parameters", "scheduler"}
    if name in ("run", "sweep"):
        arguments.add("reward")

    for argument in sorted(arguments):
        for value in ODD_VALUES:
            with contextlib.suppress(dpd_tui.InputError):
                function(**{**VALID_ARGUMENTS[name], argument: value})
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: dpd_tui.sweep({"reward": [1, 2]}, runs=2),
            "store must be a file's name, not dict",
        ),
        (lambda: dpd_tui.run(model=type("Fire", (dpd_tui.Model,), {})()), "class Fire itself"),
        (lambda: dpd_tui.compare(b"mine.csv", [1, 2], "x"), "a must be .*, not bytes"),
        (lambda: dpd_tui.compare([1, 2], [1, 2], "x", where=b"x"), "where must be text"),
        (lambda: dpd_tui.run(reward=float("nan")), "reward must be a number"),
    ],
)
def test_a_wrong_type_is_named(call, message):
    with pytest.raises(dpd_tui.InputError, match=message):
        call()


def test_values_from_numpy_and_pandas():
    for missing in (np.nan, pd.NA):
        assert dpd_tui.run(max_age=missing, setting=missing, periods=0)[0]["max_age"] == "none"
    runs = dpd_tui.sweep(runs=1, periods=0, vary={"reward": np.arange(-5, 0.15, 0.1)})
    assert [run["reward"] for run in runs[-3:]] == [-0.1, 0, 0.1]
    assert dpd_tui.run(reward=np.float32(2.1), periods=0)[0]["reward"] == 2.1
    [row] = dpd_tui.compare([1, 2, 3], [1, 2, 4], "x", margin=np.array(30))
    assert row["verdict"] == "equivalent"
