"""Defines what a model is, both to its author and to the rest of the program.

An author writes a subclass of `Model` (model.py), declares its parameters (parameters.py), and may
say how it is shown (display.py). These classes and `InputError` (errors.py) are public. Pickled
classes and stores refer to them, so their modules, names and fields must not change.

The rest of the program sees a model only as plain data, which can be sent to another process:

- description.py has all that is known of a model, and code.py the source that it is made from.
- configuration.py has all that decides one run.
- presets.py turns readings, settings and variants into parameter values, and back.
- names.py says which names a parameter or a series may have.

The other modules hold small things that every layer needs: paths.py, folders.py, release.py and
types.py.
"""
