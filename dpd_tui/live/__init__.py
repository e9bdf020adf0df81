"""The explorer without its screen: the live run, its twin, the forecast, undoing and kept runs.

The *live run* is the one run that the user watches and edits. Its *twin* is a copy that goes on
beside it and takes the edits. A *forecast* sums up many fresh runs of the same values, and says
what each *flip*, which is another value of one parameter, would do to them.

A model's code may be slow, endless or crash, so the work is spread over several places.

In the interface's thread
    A `Session` takes what the user does, and keeps the steps that can be undone. Its base,
    `RunState`, holds all that the screens draw. An edit shows there at once, and goes to the
    driver as a *command*. `charts`, `effects`, `verdict` and their like turn that state into
    charts and words.

In the driver's thread
    The `Driver` passes commands to a worker in order, and asks for periods at the chosen speed.
    Up to 40 times a second it fetches a `Frame`, and hands it to the interface's thread. A frame
    never changes, so it is safe to share.

In the live run's worker, which is another process
    `LiveRuns` carries out the commands and makes the frames. It has a `Timeline` for the run and
    one for the twin. Each holds a `Simulation`, with checkpoints for rewinding and a `History` of
    its series. A `Follower` tracks the agent that the user inspects.

In the forecast's thread
    The `Forecaster` decides which fresh runs to make next, and yields ever better forecasts. The
    runs are made in other workers, by the code in `forecast_runs`.

A run is wholly decided by its `Configuration`, which includes its edits and painted strokes. So no
model's state is ever stored: undoing, kept runs (`kept_runs`) and a run's CSV (`export` and
`saved_run`) all bring a run back by replaying it.
"""
