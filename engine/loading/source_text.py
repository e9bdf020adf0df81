"""Reads the source of a model, and of the neighbouring files that it may import."""

import ast
import contextlib
import importlib.util
import linecache
from collections.abc import Iterator, Mapping
from pathlib import Path

from engine.interface.code import File
from engine.interface.errors import InputError
from engine.interface.paths import is_installed, portable_name

_MOST_SOURCE_BYTES = 2**24


def read_source(path: Path) -> str:
    """Returns the text of a Python file, or raises an InputError that says why it cannot."""
    try:
        if path.stat().st_size > _MOST_SOURCE_BYTES:
            raise InputError(f"{portable_name(path)} is past the limit of 16 MB for a model")
        return importlib.util.decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the model {portable_name(path)}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"cannot read the model {portable_name(path)}: save it as UTF-8") from None


def pin_source(path: str, text: str) -> None:
    """Makes `inspect` and tracebacks see this text for a file, whatever is on disk by then."""
    modified_at = None  # linecache never checks such an entry against the disk
    linecache.cache[path] = (len(text), modified_at, text.splitlines(keepends=True), path)


def read_with_neighbours(main_file: Path, root: Path) -> dict[Path, str]:
    """Returns the text of a file, and of each file under its folder that it may come to import.

    `root` is the folder from which absolute imports count.
    """
    paths = [main_file]
    texts = {}
    for path in paths:  # the list grows as imports are found
        texts[path] = read_source(path)
        for candidate in _files_it_could_import(path, texts[path], root):
            if candidate not in paths and _is_a_neighbour(candidate, main_file):
                paths.append(candidate)
    return texts


def _is_a_neighbour(path: Path, main_file: Path) -> bool:
    """Whether a file exists under the main file's folder, and is installed only if that one is."""
    if not (path.is_relative_to(main_file.parent) and path.is_file()):
        return False
    return is_installed(str(path)) == is_installed(str(main_file))


def _files_it_could_import(path: Path, text: str, root: Path) -> Iterator[Path]:
    """Yields each path that an import in this file could mean, even one inside a method."""
    with contextlib.suppress(SyntaxError, ValueError):  # its import will report that
        for node in ast.walk(ast.parse(text, path)):
            for stem in _paths_named_by(node, path, root):
                yield stem / "__init__.py"
                yield Path(f"{stem}.py")


def _paths_named_by(node: ast.AST, path: Path, root: Path) -> list[Path]:
    """Returns the paths, without a suffix, of all that an import in the file `path` names."""
    if isinstance(node, ast.Import):
        return [root.joinpath(*alias.name.split(".")) for alias in node.names]

    if isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
        start = path.parents[node.level - 1] if node.level else root
        module_name = node.module or ""
        module = start.joinpath(*module_name.split("."))
        members = [module / alias.name for alias in node.names]
        return [module, *members]
    return []


def as_source_files(texts: Mapping[Path, str], folder: Path) -> dict[str, File]:
    """Returns texts as the `files` of a `Code`, with names that count from `folder`."""
    return {
        path.relative_to(folder).as_posix(): File.of_source(text) for path, text in texts.items()
    }


def root_and_module_name(path: Path) -> tuple[Path, str]:
    """Returns the folder from which a file is imported, and its dotted name from there."""
    name_parts = [] if path.stem == "__init__" else [path.stem]
    folder = path.parent
    while (folder / "__init__.py").is_file() and folder.name.isidentifier():
        name_parts.insert(0, folder.name)
        folder = folder.parent
    return folder, ".".join(name_parts)


def import_root(module_name: str, path: Path) -> Path:
    """Returns the folder from which the file `path` was imported under this dotted name."""
    depth = module_name.count(".")
    if path.stem == "__init__":
        depth += 1
    return path.parents[depth]
