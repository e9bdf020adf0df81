"""What the user can do on the Explore page, with a module for each group of actions.

Each module has one base class of `ExplorePage`. They are base classes because Textual looks for
a key's `action_*` method, and a message's `on_*` method, on the page itself. What they all share
is in `base.py`.
"""
