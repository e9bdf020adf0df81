"""The base class of every page and dialog."""

import asyncio
from typing import TypeVar

from textual.screen import Screen

T = TypeVar("T")


class StackedScreen(Screen[T]):
    """A screen whose widgets are mounted only once it is on the app's stack of screens."""

    async def on_compose(self) -> None:
        """Lets Textual stack and style the screen before its widgets are made.

        Textual starts a screen's task, and then stacks and styles the screen without a pause.
        From Python 3.12 on, that task runs at once, so it has to wait for Textual to finish.
        """
        await asyncio.sleep(0)
