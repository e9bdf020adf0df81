"""Builds a wheel, which is a file that pip installs, of this very copy of dpd-tui."""

import base64
import hashlib
import io
import tomllib
import zipfile

from engine import VERSION
from engine.interface import release
from engine.interface.errors import InputError
from engine.interface.paths import OUR_ROOT

WHEEL_NAME = f"dpd_tui-{VERSION}-py3-none-any.whl"
_INFO_FOLDER = f"dpd_tui-{VERSION}.dist-info"
_LICENCE = "licenses/LICENSE"
_FIXED_FILES = {
    "WHEEL": "Wheel-Version: 1.0\nGenerator: dpd-tui\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "entry_points.txt": "[console_scripts]\ndpd-tui = dpd_tui.cli:main\n",
}


def _metadata_files_of_clone() -> dict[str, str]:
    """Returns the wheel's metadata and licence, made from a clone's pyproject.toml and LICENSE."""
    try:
        project = tomllib.loads((OUR_ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        licence = (OUR_ROOT / "LICENSE").read_text("utf-8")
    except FileNotFoundError:
        raise InputError(
            "this dpd-tui is neither installed nor a whole clone, so a package cannot hold a copy "
            "of it: install it with pip"
        ) from None

    lines = [
        "Metadata-Version: 2.1",
        "Name: dpd-tui",
        f"Version: {VERSION}",
        f"Requires-Python: {project['requires-python']}",
    ]
    lines += [f"Requires-Dist: {requirement}" for requirement in project["dependencies"]]
    return {"METADATA": "\n".join(lines) + "\n", _LICENCE: licence}


def _metadata_files() -> dict[str, str]:
    """Returns the texts of the wheel's metadata and licence, by the names of their files."""
    installed = release.distribution()
    if not installed:
        return _metadata_files_of_clone()
    return {name: installed.read_text(name) or "" for name in ("METADATA", _LICENCE)}


def _record_text(files: dict[str, bytes]) -> str:
    """Returns a wheel's file RECORD, which lists its other files with their hashes and sizes."""
    lines = []
    for name, content in files.items():
        digest = hashlib.sha256(content).digest()
        encoded_digest = base64.urlsafe_b64encode(digest).decode().rstrip("=")
        lines.append(f"{name},sha256={encoded_digest},{len(content)}\n")
    lines.append(f"{_INFO_FOLDER}/RECORD,,\n")
    return "".join(lines)


def build_wheel() -> bytes:
    """Returns the wheel's content, made from the files that are running, edits included."""
    files = release.source_files()
    for name, text in (_metadata_files() | _FIXED_FILES).items():
        files[f"{_INFO_FOLDER}/{name}"] = text.encode()
    files[f"{_INFO_FOLDER}/RECORD"] = _record_text(files).encode()

    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            # A bare ZipInfo has a fixed date, so that the same code gives the same file.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()
