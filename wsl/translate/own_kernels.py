"""The files of a user's kernel or event list: starting one, and carrying them in a translated model."""

import atexit
import keyword
import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from wsl.base.errors import WslError
from wsl.base.files import StrPath, resource, write_text
from wsl.base.own_files import OwnFiles

if TYPE_CHECKING:
    from wsl.native.own_code import OwnCode

Contents = list[str] | bytes  # Text goes by lines, so that a model shows it.


def new_file(kind: Literal["kernel", "queue"], given: StrPath) -> Path:
    """Start a kernel or an event list of the user's own, as a small one that works."""
    from wsl.translate.templates import render

    stem = os.path.basename(given).removesuffix(".py")
    if not (re.fullmatch(r"[^\W\d_][\w-]*", stem) and stem.replace("-", "_").isidentifier()):
        raise WslError(f"{given}: a {kind}'s name is a letter, then letters, digits, '-' or '_'.")
    path = Path(given).with_name(f"{stem}.py")
    if os.path.lexists(path):
        raise WslError(f"{path}: it exists already. Choose another name.")
    folder, template = resource("translators", "common", "own"), f"{kind}.py.j2"
    name = "".join(word[:1].upper() + word[1:] for word in re.split("[-_]", stem))
    if keyword.iskeyword(name) or re.search(rf"(class|import) {name}\b", (folder / template).read_text("utf-8")):
        name += kind.title()
    write_text(path, render(folder, template, name=name, file=shlex.quote(path.name)))
    return path


def is_file(code: "OwnCode") -> bool:
    """Or else it is an installed module."""
    return code.address.endswith(".py")


def originals(code: "OwnCode") -> dict[str, Path]:
    """Its file and those that it imports or reads, by name from its folder."""
    own, found = OwnFiles(code.folder), {}
    for name, digest in code.files.items():
        if not (path := own.locate(name, digest)):
            raise WslError(f"{code.folder / name}: it has just changed. Run the command again.")
        found[name] = path
    return found


def room_for(names: Mapping[str, object]) -> str:
    """Folders enough that a copy of `../common.py` stays inside the folder of copies."""
    return "in/" * max((Path(name).parts.count("..") for name in names), default=0)


def packed(code: "OwnCode") -> dict[str, Contents]:
    contents: dict[str, Contents] = {}
    for name, path in originals(code).items():
        contents[name] = data = path.read_bytes()
        if data.decode(errors="replace").encode() == data:
            contents[name] = data.decode().split("\n")
    return contents


def unpacked(main: str, files: Mapping[str, Contents]) -> str:
    """The path of `main`, among copies that last as long as this process."""
    root = tempfile.mkdtemp(prefix="psaf-")
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    folder = Path(root, room_for(files))
    folder.mkdir(parents=True, exist_ok=True)
    for name, contents in files.items():
        if not (path := Path(os.path.normpath(folder / name))).is_relative_to(root):
            raise WslError(f"this model is damaged: '{name}' is no relative path. Translate the workload again.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents if isinstance(contents, bytes) else "\n".join(contents).encode())
    return str(folder / main)
