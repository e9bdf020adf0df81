"""The explorer: the full-screen interface, which is built on Textual.

Start reading at `app.py`. `screens` has the pages, `dialogs` the boxes that open over a page, and
`widgets` the parts that both are made of. The state of the live run is kept in `dpd_tui.live`,
which knows nothing of the screen.
"""
