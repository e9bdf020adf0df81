"""The tables and figures that can be made from a store.

Each kind has a module that defines an `Analysis`, and `register` lists those modules. A front end
asks for one through `requests`, which reads the store into `Results` and hands them over.
"""
