"""Lets someone else check a store, by packing it with all that it needs and by repeating its runs.

- `package.py` writes a *package*, which is a folder for a referee. It gets the model's files from
  `model_copy.py`, and dpd-tui itself from `wheel.py` and `requirements.py`.
- `contents.py` writes a package's single files, and `folder.py` puts the whole in its place.
- `proof.py` tries a package out before it is handed over.
- `verify.py` checks a store or a package.
"""
