"""Compiles a model's methods, and the kernels of the built-in models, to machine code with numba.

numba cannot compile a Python object, so a model with `compiled = True` goes through these stages:

1. *Layout* (`attributes`). `self` is replaced by a *record*: a NumPy structure that holds the
   model's numbers, and the address and shape of each of its arrays.
2. *Guarding* (`guarding`). numba's arithmetic is not quite Python's: for example, its whole numbers
   overflow. So in the syntax tree of each method, every operation that could come out differently
   is wrapped in a *guard*, a call that stops the period if the values at hand are risky. Each
   guarded place is a numbered *site*.
3. *Translation* (`translation`). Each guarded method is rewritten as a plain function of the
   record. Translation drives the first two stages as well, as it follows the calls from `step` and
   `measure` and meets each method and attribute. Nothing so far has imported numba.
4. *Compilation* (`steps`). numba compiles those functions, and a loop over periods that calls them.
   They rely on our own code for the guards (`guards`, `arithmetic`), for indexing (`arrays`), and
   for random numbers and sums that equal NumPy's (`draws`, `sums`).
5. *Linking* (`linking`, `inlining`). The functions are joined into one piece of code, which is
   optimised once. `jit` keeps it on disk, under a fingerprint of all that it depends on (`frozen`).

When a guard stops a run, `engine.loading.compiled` makes that period both in plain Python and in
compiled code. If the two agree, the site is *cleared* and stops no more. If they differ, the run
goes on in plain Python.

A *kernel* is a built-in model's loop that was written for numba in the first place. It skips the
stages above, and needs only the decorators in `jit` and the hints in `intrinsics`. For both kinds
of code, `compilation` decides whether a run waits for the compiler.
"""
