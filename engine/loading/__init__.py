"""The loader, which gets from a model's name to its description, and from that to a run.

Whatever runs a user's code here is meant to be called in a worker (see `engine.workers`).

From a name to code, without running any of it:

- registry.py has the built-in models, and lists those that installed packages offer.
- files.py turns a file's name into a `Code`, with source that source_text.py reads.
- notebook.py does the same for a class that is given as an object.
- origins.py answers all that the rest of the program asks about where a model came from.

From code to a class:

- program.py has a `Program` for each `Code`. It finds the model's class, and has mesa/ wrap it if
  it is a Mesa model.
- modules.py imports the model's modules, apart from all others. They are imported again if state.py
  shows that a run has left something in them.
- files.py notes the data files that the model opens, and packages.py the packages that it imports.

From a class to a `Description`:

- declarations.py reads and checks what the class declares.
- trial.py runs a few periods to learn the rest, such as the names of the series.
- model_checks.py looks for mistakes in the result.

From a description to a run:

- simulation.py has `Simulation`, which is one run. It leaves its jobs to these modules:
  - environment.py sets the model up, and gives it its turn with its modules and with the global
    random generators (generators.py).
  - stepping.py makes periods in the fastest way that is ready. That is plain_periods.py or
    compiled.py, which checks itself against plain Python with snapshot.py and spot_checks.py.
  - replay.py logs the run so that it can be replayed, and copying.py copies it where it can.
  - views.py gets the model's picture and its agents.
- endings.py tells whether the model has ended the run, and randomness.py whether chance had a part.
- tracing.py makes whole runs, and starts one again after the error in restart.py.

At every stage, faults.py turns an error in a user's code into one line that names their own line.
"""
