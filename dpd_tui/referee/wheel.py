"""This very copy of dpd-tui as a wheel, which is a file that pip installs."""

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
_INFO = f"dpd_tui-{VERSION}.dist-info"
_LICENCE = "licenses/LICENSE"
_FIXED_FILES = {
    "WHEEL": "Wheel-Version: 1.0\nGenerator: dpd-tui\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    "entry_points.txt": "[console_scripts]\ndpd-tui = dpd_tui.cli:main\n",
}


def _description_of_clone() -> dict[str, str]:
    """As `_description`, from a clone's pyproject.toml and LICENSE."""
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


def _description() -> dict[str, str]:
    """The wheel's metadata and licence, by their files' names."""
    installed = release.distribution()
    if not installed:
        return _description_of_clone()
    return {name: installed.read_text(name) or "" for name in ("METADATA", _LICENCE)}


def _record(files: dict[str, bytes]) -> str:
    """A wheel's list of its files, each with its hash and size."""
    lines = []
    for name, content in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest())
        lines.append(f"{name},sha256={digest.decode().rstrip('=')},{len(content)}\n")
    return "".join(lines) + f"{_INFO}/RECORD,,\n"


def wheel() -> bytes:
    """The wheel's content, made from the files that are running, edits included."""
    files = release.source_files()
    for name, text in (_description() | _FIXED_FILES).items():
        files[f"{_INFO}/{name}"] = text.encode()
    files[f"{_INFO}/RECORD"] = _record(files).encode()
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            # A bare ZipInfo has a fixed date, so that the same code gives the same file.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()
