"""Imports a model's own modules, apart from the process's modules and from any other import.

Two models may each have a `helper.py`, and a user's `stats.py` has the name of one of our packages.
So a model's modules are in `sys.modules`, and its folders in `sys.path`, only while its code runs.
"""

import builtins
import contextlib
import importlib
import pickle
import re
import sys
import types
import zlib
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

from engine.interface.code import Code
from engine.loading.files import ModelFiles
from engine.loading.generators import preserve_global_states, seed_globals
from engine.loading.source_text import pin_source, root_and_module_name
from engine.loading.state import state_of

_ALIAS_PREFIX = "_own_"
"""Goes before the name of a user's module where the process has another of that name."""
_FOLDER_PACKAGE = "_model_folder"
"""The package that a folder without an `__init__.py` stands for, in a relative import."""
_FALLBACK_NAME = "_model_folder_file"
"""The module name of a model's main file, where its own name is taken or is no identifier."""
_RELATIVE_IMPORT = re.compile(r"^\s*from \.", re.MULTILINE)


class _OwnModuleLoader(SourceFileLoader):
    """Loads one of a model's modules from its source as that was first read."""

    def __init__(self, name: str, path: str, modules: "ModelModules") -> None:
        super().__init__(name, path)
        self._modules = modules

    def get_code(self, fullname: str) -> types.CodeType:
        """Returns the module's bytecode, whatever its file on disk holds by now."""
        return self._modules.files.bytecode(self.path)

    def exec_module(self, module: types.ModuleType) -> None:
        """Runs the module, and notes the state that it is in afterwards.

        The global generators are seeded from the file's name, so that what the module draws is the
        same whenever it is imported.
        """
        modules = self._modules
        vars(module)["__builtins__"] = modules.builtins
        modules.by_name[self.name] = module
        seed = zlib.crc32(Path(self.path).stem.encode(errors="replace"))
        try:
            with preserve_global_states():
                seed_globals(seed)
                super().exec_module(module)
        except BaseException:
            del modules.by_name[self.name]
            raise
        modules.states_at_import[self.name] = state_of(module)


class ModelModules:
    """One import of a model's own modules. While it is `active`, Python's imports go through it.

    `hidden` names those of the model's modules that the process had already imported in the usual
    way. They are out of sight while this is active, so that the model gets copies of its own.
    """

    def __init__(self, code: Code, files: ModelFiles, hidden: Sequence[str]) -> None:
        self.files = files
        self.by_name: dict[str, Any] = {}
        """The model's modules that have been imported so far."""
        self.states_at_import: dict[str, bytes | None] = {}
        """A digest of what each module held right after its import."""
        self.libraries: set[str] = set()
        """The names of the packages that the model imports, apart from the standard library."""
        self.builtins = {**vars(builtins), "__import__": self._import}
        """The built-in names of the model's modules, which send their imports through here."""

        self._code = code
        self._hidden_names = hidden
        self._folders: list[str] = []
        """The folders that the model imports from, with any that it added to `sys.path`."""
        self._process_path: list[str] = []
        """What `sys.path` was before this became active."""
        self._pickled_class: type | None = None
        self._is_active = False

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Within the block, the model's modules can be imported, and its files are watched."""
        is_built_in = not self._code.folder
        if self._is_active or is_built_in:
            yield
            return

        displaced_modules = self._enter_import_system()
        files_watched_before = ModelFiles.watching
        ModelFiles.watching = self.files
        try:
            if self._code.home:
                with contextlib.chdir(Path(self._code.folder, self._code.home)):
                    yield
            else:
                yield
        finally:
            ModelFiles.watching = files_watched_before
            self._leave_import_system(displaced_modules)

    def _enter_import_system(self) -> dict[str, types.ModuleType]:
        """Puts the model's modules and folders in place, and returns the modules that gave way."""
        displaced_modules = {}
        for name in (*self._hidden_names, *self.by_name):
            if name in sys.modules:
                displaced_modules[name] = sys.modules.pop(name)

        self._is_active = True
        self._process_path = list(sys.path)
        sys.path += self._folders  # they come last, so that they hide nothing from a library
        sys.modules.update(self.by_name)
        sys.meta_path.insert(0, self)
        return displaced_modules

    def _leave_import_system(self, displaced_modules: dict[str, types.ModuleType]) -> None:
        self._is_active = False
        sys.meta_path.remove(self)
        self._folders = self._search_path()
        sys.path[:] = self._process_path
        for name in self.by_name:
            sys.modules.pop(name, None)
        sys.modules.update(displaced_modules)

    def _search_path(self) -> list[str]:
        """Returns the folders in which the model's own modules are looked for."""
        added_folders = [folder for folder in sys.path if folder not in self._process_path]
        folders = [str(folder) for folder in (*added_folders, *self._folders)]
        return list(dict.fromkeys(folders))

    # Imports that the model's code makes

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        """Finds a module for Python's import system. One of the model's own gets our loader."""
        if name.startswith(_ALIAS_PREFIX) and "." not in name:
            spec = PathFinder.find_spec(name.removeprefix(_ALIAS_PREFIX), self._search_path())
        else:
            spec = _find_in_the_usual_way(name, path)

        if not (spec and spec.origin and self.files.is_own_source(spec.origin)):
            return spec
        loader = _OwnModuleLoader(name, spec.origin, self)
        return spec_from_file_location(name, spec.origin, loader=loader)

    def _import(
        self,
        name: str,
        module_globals: Any = None,
        module_locals: Any = None,
        fromlist: Any = (),
        level: int = 0,
    ) -> Any:
        """Stands in for `__import__` in the model's modules."""
        # A user's mesa.py that imports mesa means the library, and not itself.
        is_own_name = module_globals and Path(module_globals.get("__file__") or "").stem == name
        is_relative = level != 0
        if not (is_relative or is_own_name):
            name = self._name_to_import(name)
        return __import__(name, module_globals, module_locals, fromlist, level)

    def _name_to_import(self, name: str) -> str:
        """Returns the name under which to import what the model calls `name`.

        A user's own module comes before any other of its name, except the standard library's and
        `dpd_tui`. If Python would find another one first, the user's is imported under an alias.
        """
        package = name.partition(".")[0]
        if package in self.by_name or package == "dpd_tui" or package in sys.stdlib_module_names:
            return name
        if _ALIAS_PREFIX + package in self.by_name:
            return _ALIAS_PREFIX + name
        if package in self.libraries:
            return name

        own_spec = PathFinder.find_spec(package, self._search_path())
        if not (own_spec and own_spec.origin and self.files.is_own_source(own_spec.origin)):
            self.libraries.add(package)
            return name
        if self._would_import(package, own_spec.origin):
            return name
        return _ALIAS_PREFIX + name

    def _would_import(self, name: str, file: str) -> bool:
        """Whether an ordinary import of this name would load this very file."""
        if name in sys.modules:
            return False
        spec = self.find_spec(name, None)
        return spec is not None and spec.origin == file

    # Loading the model

    def load(self) -> types.ModuleType | type:
        """Returns the model's module once it has been imported, or its class if that is pickled."""
        with self.active():
            module_or_class = self._load_target()
        self.states_at_import = self.state()
        return module_or_class

    def _load_target(self) -> types.ModuleType | type:
        code = self._code
        if code.target.endswith(".py"):
            return self._import_file(Path(code.folder, code.target))

        if code.pickled:
            for cell_name, text in code.cells.items():
                pin_source(cell_name, text)
            sys.path.append(code.folder)
            cls: type = pickle.loads(code.pickled)
            self._pickled_class = cls
            return cls

        if code.folder:
            sys.path.append(code.folder)
        return importlib.import_module(code.target)

    def _import_file(self, path: Path) -> types.ModuleType:
        """Imports the model's main file, under a name with which its own imports work."""
        root, name = root_and_module_name(path)
        text = self.files.known[path.name].text or ""

        # It may import from its own folder by name, although that has no __init__.py.
        import_of_root = rf"^\s*(from|import) {re.escape(root.name)}\b"
        imports_root = bool(re.search(import_of_root, text, re.MULTILINE))
        folders = [str(path.parent), str(root)]
        if imports_root:
            folders.append(str(root.parent))
        sys.path += folders
        self._folders += folders

        is_in_a_package = root != path.parent
        if is_in_a_package:
            return importlib.import_module(self._name_to_import(name))

        self._add_package(_FOLDER_PACKAGE, root)
        if imports_root and _is_package_hidden_by_a_file(root, text):
            self._add_package(root.name, root)
            return self._run_file(path, f"{root.name}.{name}")
        if _RELATIVE_IMPORT.search(text):
            return self._run_file(path, f"{_FOLDER_PACKAGE}.{name}")
        if name.isidentifier() and self._would_import(name, str(path)):
            return self._run_file(path, name)
        return self._run_file(path, _FALLBACK_NAME)

    def _add_package(self, name: str, folder: Path) -> None:
        """Makes a folder importable as a package of this name."""
        package = types.ModuleType(name)
        package.__path__ = [str(folder)]
        self.by_name[name] = package
        sys.modules[name] = package

    def _run_file(self, path: Path, module_name: str) -> types.ModuleType:
        loader = _OwnModuleLoader(module_name, str(path), self)
        spec = spec_from_file_location(module_name, path, loader=loader)
        assert spec
        module = module_from_spec(spec)
        sys.modules[module_name] = module
        loader.exec_module(module)
        return module

    # What runs leave behind

    def state(self) -> dict[str, bytes | None]:
        """Returns a digest of what each module holds, or None for one that cannot be read."""
        states = {name: state_of(module) for name, module in self.by_name.items()}
        if self._pickled_class:
            states[""] = state_of(self._pickled_class)
        return states

    @property
    def is_untouched(self) -> bool:
        """Whether it is certain that no run has left anything in these modules or their classes."""
        if None in self.states_at_import.values():
            return False
        return self.state() == self.states_at_import


def _find_in_the_usual_way(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    """Returns what Python's own finders, and those of libraries, find for a module's name."""
    for finder in sys.meta_path:
        if not isinstance(finder, ModelModules):
            spec = finder.find_spec(name, path)
            if spec:
                return spec
    return None


def _is_package_hidden_by_a_file(folder: Path, text: str) -> bool:
    """Whether a source text imports its folder as a package, beside a file of the folder's name.

    In `sheep/run.py`, `from sheep.agents import Wolf` means the folder, but Python would find
    `sheep/sheep.py` first.
    """
    package = folder.name
    if package in sys.modules or not (folder / f"{package}.py").is_file():
        return False

    import_pattern = rf"^\s*(?:from|import) ({package}\S*)(?: import (\w+))?"
    for module, first_member in re.findall(import_pattern, text, re.MULTILINE):
        submodules = module.removeprefix(package).removeprefix(".")
        child = submodules.partition(".")[0] or first_member
        if child and ((folder / f"{child}.py").is_file() or (folder / child).is_dir()):
            return True
    return False
