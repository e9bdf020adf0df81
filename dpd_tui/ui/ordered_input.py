"""Makes keys and clicks act in the order in which they were sent, across changes of focus.

Textual sends a key to the focused widget as it arrives, but runs a binding only when its key
has bubbled up again. In a burst, later keys would overtake the one that moves the focus.
"""

import asyncio

from textual import events
from textual.app import App
from textual.message_pump import MessagePump

_QUIET_PASSES = 3
"""How many passes in a row must leave the focus alone before an input counts as handled.

A key bubbles up, its action posts a message, and that message's handler may post another.
"""


async def _wait_for_messages(node: MessagePump) -> None:
    """Waits until the node has handled all that it has been sent so far, or is gone."""
    caught_up = asyncio.get_running_loop().create_future()
    if not node.is_running:
        return
    is_queued = node.call_later(lambda: caught_up.set_result(None))
    if not is_queued:
        return

    endings = [caught_up]
    if not isinstance(node, App):  # a widget may be removed meanwhile, but the app outlives this
        endings.append(node.task)
    await asyncio.wait(endings, return_when=asyncio.FIRST_COMPLETED)


class OrderedInputApp(App[None], inherit_bindings=False):
    """An app that finishes with each key, click or paste before it begins the next."""

    def __init__(self) -> None:
        super().__init__()
        self.inputs: asyncio.Queue[events.Event] = asyncio.Queue()
        """The input events that are waiting for their turn."""

    def on_mount(self) -> None:
        """Starts working through the queue of inputs."""
        self.run_worker(self._handle_inputs_in_order(), "input")

    async def on_event(self, event: events.Event) -> None:
        """Queues an event that is new input from the user, and handles any other at once."""
        is_input = isinstance(event, events.InputEvent | events.Paste)
        if is_input and not event.is_forwarded:
            self.inputs.put_nowait(event)
        else:
            await super().on_event(event)

    async def _handle_inputs_in_order(self) -> None:
        while True:
            event = await self.inputs.get()
            self.call_later(self._pass_to_textual, event)
            await _wait_for_messages(self)
            if not isinstance(event, events.MouseMove):
                await self._wait_until_handled(event)
            self.inputs.task_done()

    async def _pass_to_textual(self, event: events.Event) -> None:
        if self.is_running:
            await super().on_event(event)

    async def _wait_until_handled(self, event: events.Event) -> None:
        """Waits until an event has had all its effects on the screen in view and on the focus.

        Each pass follows the way that messages bubble, from a widget up to the app.
        """
        under_mouse = self.mouse_over if isinstance(event, events.MouseEvent) else None
        quiet_passes = 0
        while quiet_passes < _QUIET_PASSES and self.is_running:
            focus_before = (self.screen, self.focused)
            receiver = under_mouse or self.focused or self.screen
            for node in receiver.ancestors_with_self:
                await _wait_for_messages(node)

            if self.is_running and (self.screen, self.focused) == focus_before:
                quiet_passes += 1
            else:
                quiet_passes = 0
            under_mouse = None  # only the first pass starts there
