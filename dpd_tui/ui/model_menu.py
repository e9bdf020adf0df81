"""The dialogs for choosing a model, and for making a model's file to edit."""

import functools
from collections.abc import Callable
from pathlib import Path

from dpd_tui.output.model_files import editable_file, editing_title, is_new_file, model_path
from dpd_tui.output.tables.saving import check_writable, free_name, save
from dpd_tui.output.wording import sentence
from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.editor import edit_file
from dpd_tui.ui.own_model import ModelLoader
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import EXPLORE_PAGE
from engine.interface.errors import InputError
from engine.loading.registry import LOADED, MODELS, installed_models
from engine.models.templates import SMALL_MODEL, template


def _check_new_file(name: str) -> None:
    """Raises InputError unless a new model's file can be written under this name."""
    path = model_path(name)
    if path.exists():
        raise InputError(f"{path} exists already: name another file")
    check_writable(path, overwrite=False)


class ModelMenu:
    """The dialogs that lead to another model, or to editing the present one.

    They open over `page`. `open_model` is called with the description or the name of the model
    that the user chooses.
    """

    def __init__(
        self, page: Page, loader: ModelLoader, open_model: Callable[[object], object]
    ) -> None:
        self._page = page
        self._session = page.session
        self._loader = loader
        self._open_model = open_model

    def show(self) -> None:
        """Lists the models that can be opened, and the ways to a model of the user's own."""
        items = self._model_items()
        title = editing_title(self._session.model)
        if title:
            items.append(Item(title, "in your text editor", self.edit_rules))
        items.append(Item("A model of your own…", "a Python file, old or new", self._ask_for_model))
        self._page.choose("Choose a model", items)

    def _model_items(self) -> list[Item]:
        """Returns an item for each built-in model, each loaded one, and each installed one."""
        loaded_by_name = {str(model): model for model in LOADED.values()}
        items = []
        for model in (*MODELS.values(), *loaded_by_name.values()):
            open_model = functools.partial(self._open_model, model)
            items.append(Item(model.title, model.source, open_model))
        for name in installed_models():
            if name not in loaded_by_name:
                open_model = functools.partial(self._open_model, name)
                items.append(Item(name, "installed", open_model))
        return items

    def _ask_for_model(self) -> None:
        self._page.ask(
            "Run a model of your own: FILE.py, or package.module:Class",
            "Model",
            self._open_or_offer_to_make,
            check=is_new_file,  # it raises InputError for a name that no file could have
            files=True,
        )

    def _open_or_offer_to_make(self, name: str) -> None:
        if is_new_file(name):
            self.offer_to_make(name)
        else:
            self._open_model(name)

    def offer_to_make(self, file_name: str) -> None:
        """Offers to make a model's file that does not exist, as a small model or as a copy."""
        make_small_model = functools.partial(self._make_and_edit, SMALL_MODEL, file_name)
        items = [Item("Make it as a small model", "voters on a torus, to change", make_small_model)]
        for model in MODELS.values():
            make_copy = functools.partial(self._make_and_edit, model.name, file_name)
            items.append(Item("Make it as a copy", f"of the rules of {model.title}", make_copy))
        items.append(Item("Name another file", "", self._ask_for_model))
        self._page.choose(f"There is no file {Path(file_name).name}", items)

    def edit_rules(self) -> None:
        """Opens the model's file in the editor. A built-in model is first copied to a new file."""
        model = self._session.model
        path = editable_file(model)
        if path:
            self._edit(path)
        elif model.template:
            self._page.ask(
                "Copy these rules to a new file, and edit them",
                "File",
                functools.partial(self._make_and_edit, model.template),
                check=_check_new_file,
                value=free_name(f"my_{model.name}", ".py", joint="_"),
            )

    def _make_and_edit(self, template_name: str, file_name: str) -> None:
        """Writes a model's file from a template, loads it, and opens it in the editor.

        The file is loaded before it is edited, so that a mistake leaves a model that runs.
        """
        try:
            path = model_path(file_name)
            save(path, [template(template_name)])
        except InputError as error:
            self._page.refuse(error)
            return

        app = self._page.app
        app.call_later(app.run_action, f"page('{EXPLORE_PAGE}')")
        keeps_values = template_name == self._session.model.name
        self._loader.open_copy(file_name, keeps_values, functools.partial(self._edit, path))

    def _edit(self, path: Path) -> None:
        """Opens a file in the editor, and afterwards says how it went."""
        try:
            edit_file(self._page.app, path)
        except InputError as error:
            self._session.say(sentence(error), error=True)
            return
        self._session.say(f"{path.name} is reloaded each time that you save it. E edits it again.")
