"""Reads results from any tool's file, and reduces them to one value a run for each measure.

Two functions do the work: `formats.open_dataset` and `observations.observe`. Throughout, a column
is referred to by its index in the header. A wrong number that nobody notices is the worst result
that a reader can give. So where a file could mean two things, the reader raises an InputError
that names both, and whatever it does assume is reported beside the result.

From a file to a table with a header (`formats.open_dataset`):

1. `rows` finds the file's encoding and separator, or the workbook's sheet, and gives rows of cells.
2. `headers` finds the header among titles and preambles, and `sheet` makes a `Sheet` of the header
   and the rows under it.
3. `tools` has a module for each simulation tool. The one that recognises the table says which of
   its columns are the run, the period and the parameters, in a `FileLayout`.

The result is a `Dataset`, which `dataset` defines. Stores and data from Python skip steps 1 and 2,
since `typed` makes a `Dataset` of their values.

From the table to runs (`run_table.read_run_table`, which is the first step of `observe`):

4. `roles` decides which columns may name the run, the period, the seed and the agent.
5. `columns` reads the columns that are needed into arrays, in one pass. `numbers` reads decimal
   marks and thousands for it, and `footer` holds back any rows of Mean and SD under the runs.
6. `grouping` decides which rows make up each run, with the array operations in `runs`.

From the runs to one value a run (the rest of `observations.observe`):

7. `conditions` keeps the runs that `--where` chooses.
8. `points` checks that these runs share their parameters, so that no points are pooled unasked.
9. `final_values` takes each run's row at the last period, or at the period that was asked for.
10. `independence` checks the runs' order and seeds, and `copies` whether they are all one run.
11. `derived` computes measures such as `a/b` and `mean(a,400,500)` from the columns.
12. `series` keeps each run's values in every period, and `rounding` finds the digits they show.

Steps 6, 8 and 10 share the tests in `ambiguity`, which tell periods and parameters from results.
"""
