"""The grammar of `--where` and `--measure`, for stores and files alike.

`where` parses and applies conditions. `measures` parses formulas, whose functions are in
`functions`. A `Selection`, in `selection`, holds one request's conditions and measures.
"""
