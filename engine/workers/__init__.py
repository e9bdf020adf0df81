"""The processes in which a model's code runs, on this machine or on a Dask cluster.

A model may crash or hang, so its code runs in a *worker*: another Python process, which can be
killed. The modules form three layers.

One call in one worker:

- `process` has the `Worker`, as the program sees it, and the `POOL` that lends workers out.
- `serving` is the loop that runs inside the worker, at the other end of the pipes.
- `limits` times calls and cancels them.
- `launching`, `process_tree` and `watchdog` start processes, and see that none is left behind.

Many runs:

- `batch` has the `Batch`, a list of runs, and the function that makes them inside a worker.
- `executor` has the `Executor`, which carries out batches, and `Local`, the one for this machine.
- `cluster` is the executor for Dask, and `dask_worker` is its part on each machine of the cluster.

Particular tasks that need a worker:

- `models` loads a user's model, and `queries` asks a model about parameter values.
- `single` makes one run.
- `advice` finds out whether a slow model could be compiled.
- `rehearsal` tries a copy of a model, to see whether the copy has all the files that it needs.
"""
