"""Plans the runs of a sweep, has them made, and keeps their results in an SQLite file.

That file is a *store*. A *point* is one set of parameter values, and its runs are its *repeats*,
numbered from 1. A *design* says how many repeats each point has, and gives each its seed.

From what a user asked for to a design:

- `options` checks the options that every command takes, such as the model and the seed.
- `vary` makes a design from `--vary`, and `sampling` draws one from ranges.
- `design` has `Design` and `Point`, and the seeds.

The file:

- `reader` has `Store`, which reads runs, and `writer` has `Writer`, a Store that also adds them.
- `layout` creates the tables. `connection` opens the file, and `locking` keeps it to one writer.
- `metadata`, `versions` and `declarations` are what a store says about itself and its model.
- `stored_design` reads the design back, and `model_files` compares a model with the stored one.
- `resuming` decides whether a new design may continue a store.
- `damage` finds a damaged file, and `migration` reads the stores of earlier releases.

Making runs:

- `filling` makes the runs that a store lacks, and saves them. Start here to follow a sweep.
- `dispatch` hands runs to the workers in batches.
- `runner` and `progress` let a front end watch that work and cancel it.
- `pooling` makes stored runs again before new ones join them. `repeating` chooses and judges those.

Using the results:

- `series` gives each run's series, and replays the runs whose series were not recorded.
- `health` has the alerts that every table must carry, such as that runs failed.
"""
