"""Keeps track of a model's files: the source that it imports, and the data that it reads."""

import contextlib
import functools
import hashlib
import linecache
import os
import shutil
import sys
import types
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, ClassVar

from engine.interface.code import ON_ANOTHER_DRIVE, Code, File
from engine.interface.errors import InputError
from engine.interface.paths import is_installed
from engine.loading import source_text

_MISSING_FILE = File("")

_SYSTEM_FOLDERS = (
    "/dev/",
    "/proc/",
    "/sys/",
    "/etc/",
    "/usr/share/",
    "/usr/lib/",
    # macOS
    "/System/Library/",
    "/Library/",
    "/private/etc/",
    "/private/var/db/",
    os.path.expanduser("~/Library/Caches/"),  # noqa: PTH111
    # Windows
    os.path.realpath(os.environ.get("SYSTEMROOT", "C:\\Windows")) + os.sep,
)
_CACHE_FOLDER_NAMES = {"__pycache__", ".cache", ".config", ".matplotlib"}
_PROGRAM_FOLDERS = ("/usr/", "/bin/", sys.prefix, sys.base_prefix)
_MOST_WORDS = 50

_EVENTS_THAT_START_A_PROGRAM = {"subprocess.Popen", "os.system"}
_WATCHED_EVENTS = {"open", "sqlite3.connect", *_EVENTS_THAT_START_A_PROGRAM}
_CODE_THAT_READS_FOR_US = ("<frozen importlib", linecache.__file__, source_text.__file__, __file__)
"""A file that is opened from here is opened to load or to check the model, and is not its data."""


# Files on disk


def code_of_file(path: Path, class_name: str) -> Code:
    """Returns the code of the model in a file, without running it.

    It includes the source of the file's neighbours, so that no later edit can reach a lazy import.
    """
    root, _ = source_text.root_and_module_name(path)
    texts = source_text.read_with_neighbours(path, root)
    return Code(
        target=path.name,
        class_name=class_name,
        folder=str(path.parent),
        files=source_text.as_source_files(texts, path.parent),
    )


@functools.lru_cache(maxsize=1024)
def _hash_of_data(path: str, stamps: tuple[int, ...]) -> str:
    """Returns a file's SHA-256. The `stamps` only tell the cache when the file has changed."""
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def file_on_disk(path: Path | str, is_source: bool = False) -> File:
    """Returns a file as it is on disk at present. Its hash is empty if it cannot be read."""
    try:
        if is_source:
            return File.of_source(source_text.read_source(Path(path)))
        status = Path(path).stat()
        stamps = (status.st_mtime_ns, status.st_ctime_ns, status.st_size)
        return File(_hash_of_data(str(path), stamps))
    except (OSError, InputError):
        return _MISSING_FILE


def edited_files(code: Code) -> list[str]:
    """Returns the names of the model's files that are no longer as they were loaded."""
    edited_names = []
    for name, path in code.paths.items():
        file = code.files[name]
        if file_on_disk(path, is_source=file.text is not None) != file:
            edited_names.append(name)
    return edited_names


def can_be_data(path: str, name: str) -> bool:
    """Whether a file could be a model's data, as it belongs to no system, cache or library.

    `name` is the file's name from the model's folder.
    """
    is_in_a_cache = _CACHE_FOLDER_NAMES & set(Path(name).parts)
    return not (path.startswith(_SYSTEM_FOLDERS) or is_in_a_cache or is_installed(path))


def is_a_program(path: Path) -> bool:
    """Whether a file is in a folder of the system's programs or of Python, or is on the PATH."""
    return str(path).startswith(_PROGRAM_FOLDERS) or shutil.which(path.name) == str(path)


def possible_file_names(text: str) -> list[str]:
    """Returns the parts of a text that could name a file: the whole text, and each of its words."""
    words = text.replace("=", " ").split()[:_MOST_WORDS]
    return [word.strip("'\",:") for word in (text, *words)]


# The files of a model that is loaded


class ModelFiles:
    """Serves a model's source as it was first read, and notes the data that the model opens."""

    watching: ClassVar["ModelFiles | None"] = None
    """The files of the model whose code is running, to which `audit` reports."""

    def __init__(self, code: Code) -> None:
        self.known = dict(code.files)
        """All the model's files so far, by their names from its folder."""
        self._code = code
        self._bytecode: dict[str, types.CodeType] = {}
        self._names_of_opened_paths: dict[str, str] = {}
        """The data files that the model has opened since the last call of `new_or_changed`."""
        self._written_paths: set[str] = set()
        """The files that the model has written. They are its output, and not its data."""
        self._paths_in_commands: set[str] = set()
        """Those of the opened files that were only named to another program."""

    def name_of(self, path: str) -> str:
        """Returns the name under which a file is known, which counts from the model's folder."""
        folder = self._code.folder
        root = self._code.root
        if root and not path.startswith(root):  # named by its absolute path, on a shared disk
            folder = folder.removeprefix(root)
        try:
            return Path(os.path.relpath(path, folder)).as_posix()
        except ValueError:  # on Windows, it is on another drive
            # Its bare name could be that of a file beside the model, and its folder is private.
            folder_hash = zlib.crc32(os.fsencode(Path(path).parent))
            return f"{ON_ANOTHER_DRIVE}{folder_hash:08x}/{Path(path).name}"

    def is_own_source(self, path: str) -> bool:
        """Whether a Python file is part of the model, and not of a library that it uses."""
        if not (self._code.folder and path.endswith(".py")):
            return False
        return not is_installed(path) or self.name_of(path) in self.known

    def _has_source_of(self, name: str) -> bool:
        return name in self.known and self.known[name].text is not None

    def bytecode(self, path: str) -> types.CodeType:
        """Returns the bytecode of one of the model's source files, as that was first read."""
        name = self.name_of(path)
        if not self._has_source_of(name):
            self.known[name] = File.of_source(source_text.read_source(Path(path)))

        text = self.known[name].text or ""
        source_text.pin_source(path, text)
        if path not in self._bytecode:
            self._bytecode[path] = compile(text, path, "exec", dont_inherit=True)
        return self._bytecode[path]

    def note_opened(self, file: object, *, for_writing: bool) -> None:
        """Notes that the model opens a file. One that it reads and has not written is its data."""
        if not isinstance(file, str | bytes | os.PathLike):
            return  # a file descriptor
        path = os.path.realpath(os.fsdecode(file))
        name = self.name_of(path)
        if self._has_source_of(name):
            return  # source is served as it was first read

        if for_writing:
            self._written_paths.add(path)
            self._names_of_opened_paths.pop(path, None)
            self.known.pop(name, None)
            return

        if path in self._written_paths or path in self._names_of_opened_paths:
            return
        is_or_was_there = name in self.known or Path(path).is_file()
        if is_or_was_there and can_be_data(path, name):
            self._names_of_opened_paths[path] = name
            self.known[name] = file_on_disk(path)

    def note_command(self, words: Iterable[str]) -> None:
        """Notes the files among the words of a command by which the model starts a program.

        Each counts as data, unless that program turns out to change it.
        """
        for word in words:
            with contextlib.suppress(OSError, ValueError):
                path = os.path.realpath(word)
                if Path(path).is_file() and not is_a_program(Path(path)):
                    if self.name_of(path) not in self.known:
                        self._paths_in_commands.add(path)
                    self.note_opened(path, for_writing=False)

    def new_or_changed(self, code: Code) -> dict[str, File]:
        """Returns the model's files that `code` lacks, or has with another content.

        A data file that has changed since the model opened it is returned with an empty hash.
        """
        opened_files = self._names_of_opened_paths
        self._names_of_opened_paths = {}
        for path, name in opened_files.items():
            if file_on_disk(path) == self.known[name]:
                continue
            if path in self._paths_in_commands:  # so it was that program's output
                self.note_opened(path, for_writing=True)
            else:
                self.known[name] = _MISSING_FILE

        return {name: file for name, file in self.known.items() if code.files.get(name) != file}


# Watching what a model opens


def audit(event: str, arguments: tuple[Any, ...]) -> None:
    """Notes each file that a model opens or names to a program. Workers use it as an audit hook."""
    if event not in _WATCHED_EVENTS:
        return
    files = ModelFiles.watching
    if not files:
        return

    ModelFiles.watching = None  # noting a file opens it, which would call this again
    try:
        if _is_done_for_the_model(sys._getframe(1)):
            _note_event(files, event, arguments)
    finally:
        ModelFiles.watching = files


def _is_done_for_the_model(frame: types.FrameType | None) -> bool:
    """Whether the code in this frame is the model's, or a library's that the model has called.

    A library that is being imported does not count. It reads files of its own, such as fonts.
    """
    while frame and is_installed(frame.f_code.co_filename):
        is_an_import = frame.f_code.co_name == "<module>"
        if is_an_import or frame.f_code.co_filename.startswith(_CODE_THAT_READS_FOR_US):
            return False
        frame = frame.f_back
    return frame is not None


def _note_event(files: ModelFiles, event: str, arguments: tuple[Any, ...]) -> None:
    """Passes one of the watched events on. Python's table of audit events lists the arguments."""
    if event in _EVENTS_THAT_START_A_PROGRAM:
        files.note_command(_possible_files_in_command(event, arguments))
    elif event == "open":
        file, _, flags = arguments[:3]
        files.note_opened(file, for_writing=bool(flags & (os.O_WRONLY | os.O_TRUNC)))
    else:
        files.note_opened(_file_of_database(arguments[0]), for_writing=False)


def _file_of_database(database: object) -> object:
    """Returns the file that SQLite was asked to open, which may have been given as a URI."""
    if isinstance(database, str) and database.startswith("file:"):
        from urllib import parse, request

        return request.url2pathname(parse.urlsplit(database).path)
    return database


def _possible_files_in_command(event: str, arguments: tuple[Any, ...]) -> Iterator[str]:
    """Yields all that could be a file, in the audit event of a program that is started."""
    if event == "os.system":
        command = arguments[0]
        working_folder = None
    else:
        _, command, working_folder = arguments[:3]

    parts = command if isinstance(command, list | tuple) else [command]
    for part in parts:
        for word in possible_file_names(os.fsdecode(part)):
            yield str(Path(os.fsdecode(working_folder or ""), word))
