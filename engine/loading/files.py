"""A model's files: the source that it imports and the data that it reads."""

import ast
import contextlib
import functools
import hashlib
import importlib.util
import linecache
import os
import shutil
import sys
import types
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from engine.interface.code import ON_ANOTHER_DRIVE, Code, File
from engine.interface.errors import InputError
from engine.interface.paths import is_installed, portable

_MOST_SOURCE_BYTES = 2**24
_OF_THE_SYSTEM = (
    *("/dev/", "/proc/", "/sys/", "/etc/", "/usr/share/", "/usr/lib/"),
    *("/System/Library/", "/Library/", "/private/etc/", "/private/var/db/"),  # macOS
    os.path.expanduser("~/Library/Caches/"),  # noqa: PTH111
    os.path.realpath(os.environ.get("SYSTEMROOT", "C:\\Windows")) + os.sep,
)
_NOT_FOR_THE_MODEL = ("<frozen importlib", linecache.__file__, __file__)
_PROGRAMS = ("/usr/", "/bin/", sys.prefix, sys.base_prefix)
_MOST_WORDS = 50
_WATCHED_EVENTS = {"open", "sqlite3.connect", "subprocess.Popen", "os.system"}
_CACHES = {"__pycache__", ".cache", ".config", ".matplotlib"}


def read_source(path: Path) -> str:
    try:
        if path.stat().st_size > _MOST_SOURCE_BYTES:
            raise InputError(f"{portable(path)} is past the limit of 16 MB for a model")
        return importlib.util.decode_source(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the model {portable(path)}: {error.strerror}") from None
    except (SyntaxError, UnicodeError):
        raise InputError(f"cannot read the model {portable(path)}: save it as UTF-8") from None


def remember(path: str, text: str) -> None:
    """Makes `inspect` see this text, whatever the file on disk has by then."""
    linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path


def _imported(path: Path, text: str, root: Path) -> Iterator[Path]:
    """What a file's imports could mean, also those inside a method."""
    with contextlib.suppress(SyntaxError, ValueError):  # its import will say so, if there is one
        for node in ast.walk(ast.parse(text, path)):
            if isinstance(node, ast.Import):
                stems = [root.joinpath(*each.name.split(".")) for each in node.names]
            elif isinstance(node, ast.ImportFrom) and node.level <= len(path.parents):
                start = path.parents[node.level - 1] if node.level else root
                base = start.joinpath(*(node.module or "").split("."))
                stems = [base, *(base / each.name for each in node.names)]
            else:
                continue
            for stem in stems:
                yield from (stem / "__init__.py", Path(f"{stem}.py"))


def with_neighbours(first: Path, root: Path) -> dict[Path, str]:
    """The text of a file, and of those in its folder that it may come to import."""
    paths, texts = [first], {}
    for path in paths:
        texts[path] = read_source(path)
        for each in _imported(path, texts[path], root):
            beside = each.is_relative_to(first.parent) and each not in paths and each.is_file()
            if beside and is_installed(str(each)) == is_installed(str(first)):
                paths.append(each)
    return texts


def module_of(path: Path) -> tuple[Path, str]:
    """The folder that a file is imported from, and its name from there."""
    parts, folder = [] if path.stem == "__init__" else [path.stem], path.parent
    while (folder / "__init__.py").is_file() and folder.name.isidentifier():
        parts, folder = [folder.name, *parts], folder.parent
    return folder, ".".join(parts)


def code_of_file(path: Path, class_name: str) -> Code:
    """With the source of its neighbours too, so that no later edit can reach a lazy import."""
    texts = with_neighbours(path, module_of(path)[0])
    files = {p.relative_to(path.parent).as_posix(): File.of_source(t) for p, t in texts.items()}
    return Code(path.name, class_name, str(path.parent), files)


@functools.lru_cache(maxsize=1024)
def _hash(path: str, *_: object) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def on_disk(path: Path | str, is_source: bool = False) -> File:
    """A file as it is now. Data is hashed again only when its stamps have changed."""
    try:
        if is_source:
            return File.of_source(read_source(Path(path)))
        status = Path(path).stat()
        return File(_hash(str(path), status.st_mtime_ns, status.st_ctime_ns, status.st_size))
    except (OSError, InputError):
        return File("")


def edited(code: Code) -> list[str]:
    """The names of the files that are no longer as they were loaded."""
    return [
        name
        for name, path in code.paths.items()
        if on_disk(path, code.files[name].text is not None) != code.files[name]
    ]


def can_be_data(path: str, name: str) -> bool:
    """Whether a file, with this name from the model's folder, belongs to no system or library."""
    is_cached = _CACHES & set(Path(name).parts)
    return not (path.startswith(_OF_THE_SYSTEM) or is_cached or is_installed(path))


def is_a_program(path: Path) -> bool:
    """Whether it belongs to the system or to Python, or is found on the PATH."""
    return str(path).startswith(_PROGRAMS) or shutil.which(path.name) == str(path)


def words_of(text: str) -> list[str]:
    """A text and each word of it, as they could be the names of files."""
    words = text.replace("=", " ").split()[:_MOST_WORDS]
    return [word.strip("'\",:") for word in (text, *words)]


def _is_opened_by_the_model(frame: types.FrameType | None) -> bool:
    """A library that is being imported reads files of its own, such as fonts."""
    while frame and is_installed(frame.f_code.co_filename):
        file = frame.f_code.co_filename
        if frame.f_code.co_name == "<module>" or file.startswith(_NOT_FOR_THE_MODEL):
            return False
        frame = frame.f_back
    return frame is not None


class Files:
    """Serves a model's source as it was first read, and notes the data that the model opens."""

    watching: "Files | None" = None

    def __init__(self, code: Code) -> None:
        self._code, self.known = code, dict(code.files)
        self._compiled: dict[str, types.CodeType] = {}
        self._opened: dict[str, str] = {}
        self._written: set[str] = set()
        self._handed: set[str] = set()
        """Those of the opened files that were only named to another program."""

    def name_of(self, path: str) -> str:
        folder, root = self._code.folder, self._code.root
        if root and not path.startswith(root):  # named by its absolute path, on a shared disk
            folder = folder.removeprefix(root)
        try:
            return Path(os.path.relpath(path, folder)).as_posix()
        except ValueError:
            # Its bare name could be that of a file beside the model, and its folder is private.
            folder_hash = zlib.crc32(os.fsencode(Path(path).parent))
            return f"{ON_ANOTHER_DRIVE}{folder_hash:08x}/{Path(path).name}"

    def is_own(self, path: str) -> bool:
        if not (self._code.folder and path.endswith(".py")):
            return False
        return not is_installed(path) or self.name_of(path) in self.known

    def compiled(self, path: str) -> types.CodeType:
        name = self.name_of(path)
        if name not in self.known or self.known[name].text is None:
            self.known[name] = File.of_source(read_source(Path(path)))
        remember(path, text := self.known[name].text or "")
        if path not in self._compiled:
            self._compiled[path] = compile(text, path, "exec", dont_inherit=True)
        return self._compiled[path]

    def note(self, given: object, writes: bool) -> None:
        if not isinstance(given, str | bytes | os.PathLike):
            return
        path = os.path.realpath(os.fsdecode(given))
        name = self.name_of(path)
        if name in self.known and self.known[name].text is not None:
            return  # source is served as it was first read
        if writes:
            self._written.add(path)
            self._opened.pop(path, None)
            self.known.pop(name, None)
        elif path not in self._written and path not in self._opened:
            there = name in self.known or Path(path).is_file()
            if there and can_be_data(path, name):
                self._opened[path] = name
                self.known[name] = on_disk(path)

    def note_command(self, words: Iterable[str]) -> None:
        """A file that is named to another program counts as read, unless that changes it."""
        for word in words:
            with contextlib.suppress(OSError, ValueError):
                path = os.path.realpath(word)
                if Path(path).is_file() and not is_a_program(Path(path)):
                    if self.name_of(path) not in self.known:
                        self._handed.add(path)
                    self.note(path, writes=False)

    def news(self, code: Code) -> dict[str, File]:
        """The files that `code` lacks or has otherwise. Data that changed while in use counts."""
        opened, self._opened = self._opened, {}
        for path, name in opened.items():
            if on_disk(path) == self.known[name]:
                continue
            if path in self._handed:
                self.note(path, writes=True)
            else:
                self.known[name] = File("")
        return {name: each for name, each in self.known.items() if code.files.get(name) != each}


def _opened_file(event: str, given: object) -> object:
    """The file of an audit event that opens one. SQLite may be given a URI in place of its name."""
    if event == "sqlite3.connect" and isinstance(given, str) and given.startswith("file:"):
        from urllib import parse, request

        return request.url2pathname(parse.urlsplit(given).path)
    return given


def _named_to_a_program(event: str, arguments: tuple[Any, ...]) -> Iterator[str]:
    """All that could be a file, in the audit event of a program that is started."""
    command, folder = (arguments[0], None) if event == "os.system" else arguments[1:3]
    for part in command if isinstance(command, list | tuple) else [command]:
        for word in words_of(os.fsdecode(part)):
            yield str(Path(os.fsdecode(folder or ""), word))


def audit(event: str, arguments: tuple[Any, ...]) -> None:
    """A worker's audit hook, which sees every file that Python opens or names to a program."""
    if event in _WATCHED_EVENTS and (files := Files.watching):
        Files.watching = None  # noting a file opens it
        try:
            if not _is_opened_by_the_model(sys._getframe(1)):
                return
            if event in ("subprocess.Popen", "os.system"):
                files.note_command(_named_to_a_program(event, arguments))
            else:
                writes = event == "open" and bool(arguments[2] & (os.O_WRONLY | os.O_TRUNC))
                files.note(_opened_file(event, arguments[0]), writes)
        finally:
            Files.watching = files
