"""Choosing a model, and making the file of one to edit."""

import functools
from collections.abc import Callable
from pathlib import Path

from dpd_tui.output.model_files import editing_title, is_new_file, model_path, own_file
from dpd_tui.output.tables.saving import check_writable, free_name, save
from dpd_tui.output.wording import sentence
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.editor import edit
from dpd_tui.ui.own_model import ModelLoader
from dpd_tui.ui.screens.page import Page
from engine.interface.errors import InputError
from engine.loading.registry import LOADED, MODELS, installed
from engine.models.templates import SMALL_MODEL, template


def _check_new_file(name: str) -> None:
    path = model_path(name)
    if path.exists():
        raise InputError(f"{path} exists already: name another file")
    check_writable(path, overwrite=False)


class ModelMenu:
    def __init__(
        self, page: Page, loader: ModelLoader, open_model: Callable[[object], object]
    ) -> None:
        self._page = page
        self._session = page.session
        self._loader = loader
        self._open_model = open_model

    def show(self) -> None:
        """Lists the models that can be opened, and the ways to one of the user's own."""
        own = {str(model): model for model in LOADED.values()}
        items = [
            Item(model.title, model.source, functools.partial(self._open_model, model))
            for model in (*MODELS.values(), *own.values())
        ]
        items += [
            Item(name, "installed", functools.partial(self._open_model, name))
            for name in installed()
            if name not in own
        ]
        if title := editing_title(self._session.model):
            items.append(Item(title, "in your text editor", self.edit_rules))
        items.append(Item("A model of your own…", "a Python file, old or new", self._ask_for_model))
        self._page.choose("Choose a model", items)

    def _ask_for_model(self) -> None:
        title = "Run a model of your own: FILE.py, or package.module:Class"
        self._page.ask(title, "Model", self._open_or_offer, is_new_file, files=True)

    def _open_or_offer(self, name: str) -> None:
        if is_new_file(name):
            self.offer_to_make(name)
        else:
            self._open_model(name)

    def offer_to_make(self, name: str) -> None:
        """Asks what a model's file that does not exist should begin as."""
        small = functools.partial(self._write, SMALL_MODEL, name)
        items = [Item("Make it as a small model", "voters on a torus, to change", small)]
        for model in MODELS.values():
            copy = functools.partial(self._write, model.name, name)
            items.append(Item("Make it as a copy", f"of the rules of {model.title}", copy))
        items.append(Item("Name another file", "", self._ask_for_model))
        self._page.choose(f"There is no file {Path(name).name}", items)

    def edit_rules(self) -> None:
        """Opens the model's file in the editor. A built-in model is first copied to one."""
        model = self._session.model
        if path := own_file(model):
            self._edit(path)
        elif model.name in MODELS:
            self._page.ask(
                "Copy these rules to a new file, and edit them",
                "File",
                functools.partial(self._write, model.name),
                _check_new_file,
                value=free_name(f"my_{model.name}", ".py", joint="_"),
            )

    def _write(self, original: str, name: str) -> None:
        """The copy is loaded before it is edited, so that a slip leaves a model that runs."""
        try:
            path = model_path(name)
            save(path, [template(original)])
        except InputError as error:
            return self._page.refuse(error)
        self._page.app.call_later(self._page.app.run_action, "page('explore')")
        keeps_values = original == self._session.model.name
        self._loader.open_copy(name, keeps_values, functools.partial(self._edit, path))

    def _edit(self, path: Path) -> None:
        try:
            edit(self._page.app, path)
        except InputError as error:
            return self._session.say(sentence(error), error=True)
        self._session.say(f"{path.name} is reloaded each time that you save it. E edits it again.")
