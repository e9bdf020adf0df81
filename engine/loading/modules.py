"""One import of a model's own modules, apart from the process's and from any other import."""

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
from engine.loading.files import Files, module_of, remember
from engine.loading.generators import put_back, seed_globals
from engine.loading.state import state_of

_ALIAS = "_own_"
"""Goes before the name of a user's module where the process has another of that name."""
_FOLDER = "_model_folder"
"""The package that a folder without an `__init__.py` stands for, in a relative import."""


class _Loader(SourceFileLoader):
    def __init__(self, name: str, path: str, modules: "Modules") -> None:
        super().__init__(name, path)
        self._modules = modules

    def get_code(self, fullname: str) -> types.CodeType:
        return self._modules.files.compiled(self.path)

    def exec_module(self, module: types.ModuleType) -> None:
        """What a module draws on import is the same whenever that happens."""
        modules = self._modules
        vars(module)["__builtins__"] = modules.builtins
        modules.own[self.name] = module
        try:
            with put_back():
                seed_globals(zlib.crc32(Path(self.path).stem.encode(errors="replace")))
                super().exec_module(module)
        except BaseException:
            del modules.own[self.name]
            raise
        modules.at_import[self.name] = state_of(module)


class Modules:
    """Python's imports go through this while it is `active`, and then miss those `hidden`."""

    def __init__(self, code: Code, files: Files, hidden: Sequence[str]) -> None:
        self._code, self.files, self._hidden = code, files, hidden
        self.own: dict[str, Any] = {}
        self.at_import: dict[str, bytes | None] = {}
        self.libraries: set[str] = set()
        self.builtins = {**vars(builtins), "__import__": self._import}
        self._folders: list[str] = []
        self._usual_path: list[str] = []
        self._pickled: type | None = None
        self._active = False

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """The model's folders come last, so that a file there hides nothing from a library."""
        if self._active or not self._code.folder:
            yield
            return
        hidden = {n: sys.modules.pop(n) for n in (*self._hidden, *self.own) if n in sys.modules}
        self._usual_path, self._active, watched = list(sys.path), True, Files.watching
        sys.path += self._folders
        sys.modules.update(self.own)
        sys.meta_path.insert(0, self)
        Files.watching = self.files
        home = self._code.home and Path(self._code.folder, self._code.home)
        try:
            with contextlib.chdir(home) if home else contextlib.nullcontext():
                yield
        finally:
            Files.watching, self._active = watched, False
            sys.meta_path.remove(self)
            self._folders, sys.path[:] = self._own_path(), self._usual_path
            for name in self.own:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)

    def _own_path(self) -> list[str]:
        added = (each for each in sys.path if each not in self._usual_path)
        return list(dict.fromkeys(map(str, (*added, *self._folders))))

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: types.ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith(_ALIAS) and "." not in name:
            found = PathFinder.find_spec(name.removeprefix(_ALIAS), self._own_path())
        else:
            others = (finder for finder in sys.meta_path if not isinstance(finder, Modules))
            found = next(filter(None, (each.find_spec(name, path) for each in others)), None)
        if not (found and found.origin and self.files.is_own(found.origin)):
            return found
        return spec_from_file_location(name, found.origin, loader=_Loader(name, found.origin, self))

    def _name_for(self, name: str) -> str:
        """What `import name` means in the model's files: the user's own, before any other."""
        top = name.partition(".")[0]
        if top in self.own or top == "dpd_tui" or top in sys.stdlib_module_names:
            return name
        if _ALIAS + top in self.own:
            return _ALIAS + name
        own = None if top in self.libraries else PathFinder.find_spec(top, self._own_path())
        if not (own and own.origin and self.files.is_own(own.origin)):
            self.libraries.add(top)
            return name
        usual = top not in sys.modules and self.find_spec(top, None)
        return name if usual and usual.origin == own.origin else _ALIAS + name

    def _import(
        self, name: str, scope: Any = None, own: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        is_itself = scope and Path(scope.get("__file__") or "").stem == name  # mesa.py, say
        meant = name if level or is_itself else self._name_for(name)
        return __import__(meant, scope, own, fromlist, level)

    def _is_hidden_by_its_file(self, folder: Path, main: Path) -> bool:
        """Whether the model imports its folder as a package, beside a file of the same name."""
        name = folder.name
        if name in sys.modules or not (folder / f"{name}.py").is_file():
            return False
        text = self.files.known[main.name].text or ""
        for module, member in re.findall(
            rf"^\s*(?:from|import) ({name}\S*)(?: import (\w+))?", text, re.MULTILINE
        ):
            part = module.removeprefix(name).removeprefix(".").partition(".")[0] or member
            if part and ((folder / f"{part}.py").is_file() or (folder / part).is_dir()):
                return True
        return False

    def _run_file(self, path: Path) -> types.ModuleType:
        root, name = module_of(path)
        sys.path += (added := [str(path.parent), str(root)])
        # Its own folder may be what it imports from, though that has no __init__.py.
        named = re.search(
            rf"^\s*(from|import) {re.escape(root.name)}\b",
            self.files.known[path.name].text or "",
            re.MULTILINE,
        )
        sys.path += (above := [str(root.parent)] if named else [])
        self._folders += [*added, *above]
        if root != path.parent:
            return importlib.import_module(self._name_for(name))
        package = self.own[_FOLDER] = sys.modules[_FOLDER] = types.ModuleType(_FOLDER)
        package.__path__ = [str(root)]
        usual = name.isidentifier() and name not in sys.modules and self.find_spec(name, None)
        if named and self._is_hidden_by_its_file(root, path):
            self.own[root.name] = sys.modules[root.name] = types.ModuleType(root.name)
            self.own[root.name].__path__ = [str(root)]
            name = f"{root.name}.{name}"
        elif re.search(r"^\s*from \.", self.files.known[path.name].text or "", re.MULTILINE):
            name = f"{_FOLDER}.{name}"
        elif not (usual and usual.origin == str(path)):
            name = f"{_FOLDER}_file"
        spec = spec_from_file_location(name, path, loader=_Loader(name, str(path), self))
        assert spec and spec.loader
        module = sys.modules[name] = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module

    def load(self) -> types.ModuleType | type:
        """Runs the model's file, imports its module, or unpickles its class."""
        code = self._code
        with self.active():
            if code.target.endswith(".py"):
                loaded: Any = self._run_file(Path(code.folder, code.target))
            elif code.pickled:
                for name, text in code.cells.items():
                    remember(name, text)
                sys.path.append(code.folder)
                loaded = self._pickled = pickle.loads(code.pickled)
            else:
                sys.path += [code.folder] if code.folder else []
                loaded = importlib.import_module(code.target)
        self.at_import = self.state()
        return loaded  # type: ignore[no-any-return]

    def state(self) -> dict[str, bytes | None]:
        owners = {**self.own, **({"": self._pickled} if self._pickled else {})}
        return {name: state_of(each) for name, each in owners.items()}

    @property
    def is_untouched(self) -> bool:
        """No run has left anything in these modules or their classes."""
        return None not in self.at_import.values() and self.state() == self.at_import
