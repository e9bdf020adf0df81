"""Keys and clicks act in the order in which they were sent, across changes of focus.

Textual sends a key to the focused widget as it arrives, but runs a binding only when its key
has bubbled up again. In a burst, later keys would overtake the one that moves the focus.
"""

import asyncio

from textual import events
from textual.app import App
from textual.message_pump import MessagePump

_QUIET_PASSES = 3
"""A key bubbles up, its action posts a message, and that message's handler may post another."""


async def _drain(node: MessagePump) -> None:
    """Waits until the node has handled all that it has been sent so far, or is gone."""
    reached = asyncio.get_running_loop().create_future()
    if node.is_running and node.call_later(lambda: reached.set_result(None)):
        ends = [] if isinstance(node, App) else [node.task]  # the app outlives this worker
        await asyncio.wait([reached, *ends], return_when=asyncio.FIRST_COMPLETED)


class OrderedInputApp(App[None], inherit_bindings=False):
    def __init__(self) -> None:
        super().__init__()
        self.inputs: asyncio.Queue[events.Event] = asyncio.Queue()

    def on_mount(self) -> None:
        self.run_worker(self._take_inputs(), "input")

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.InputEvent | events.Paste) and not event.is_forwarded:
            self.inputs.put_nowait(event)
        else:
            await super().on_event(event)

    async def _dispatch(self, event: events.Event) -> None:
        if self.is_running:
            await super().on_event(event)

    async def _take_inputs(self) -> None:
        while True:
            event = await self.inputs.get()
            self.call_later(self._dispatch, event)
            await _drain(self)
            if not isinstance(event, events.MouseMove):
                await self._settle(event)
            self.inputs.task_done()

    async def _settle(self, event: events.Event) -> None:
        quiet, hovered = 0, self.mouse_over if isinstance(event, events.MouseEvent) else None
        while quiet < _QUIET_PASSES and self.is_running:
            before = self.screen, self.focused
            for node in (hovered or self.focused or self.screen).ancestors_with_self:
                await _drain(node)
            same = self.is_running and (self.screen, self.focused) == before
            quiet, hovered = quiet + 1 if same else 0, None
