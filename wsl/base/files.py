"""Reading input, writing output, and finding the folders that ship with the package."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

from wsl.base.diagnostics import Source, SourceError, suggestion
from wsl.base.errors import InputWarning, WslError

StrPath = str | os.PathLike[str]

INPUT_LIMIT = 1 << 30
_CHUNK = 1 << 20
_UNPACKERS: dict[bytes, Callable[[io.BufferedReader], io.BufferedIOBase]] = {  # By a pattern for the first bytes.
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.BZ2File,
    rb"\xfd7zXZ|\]\x00\x00": lzma.LZMAFile,
}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".lzma")
_LFS_POINTER = re.compile(r"version https://\S+/spec/v1\s+oid sha256:")
_WEB_PAGE = re.compile(r"(?:\s|<\?xml[^>]*>|<!--[^>]*>)*+<(?:!doctype\s+html|html|head|body)[\s>]", re.IGNORECASE)
_BYTE_ORDER_MARKS = (  # UTF-32's come first, since one starts like UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a zip archive, or a Word or Excel file",
    b"\xd0\xcf\x11\xe0": "a Word or Excel file",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich-text document",
    b"\x89PNG": "a PNG image",
    b"\xff\xd8\xff": "a JPEG image",
    b"\x7fELF": "a compiled program",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}
_REPLACEMENTS = (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\u00a0", " "), ("\u202f", " "))


def read_text(path: StrPath, *, limit: int = INPUT_LIMIT) -> str:
    """The text of an input file, with line ends and spaces as `plain_text` leaves them.

    It unpacks gzip, bzip2 and xz, and reads UTF-8, UTF-16, UTF-32 and, with a warning, Windows-1252.
    It refuses more than `limit` bytes.
    """
    data, encoding = _read_bytes(Path(path), limit)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise WslError(f"{path}: byte {error.start} is not valid {encoding.upper()}. Save it as UTF-8.") from None
        text = _legacy_text(path, data, error.start)
    if "\0" in text:
        raise _not_text(path, "binary data")
    del data
    text = plain_text(text)
    if _LFS_POINTER.match(text):
        raise WslError(f"{path}: this is a Git LFS pointer, not the file itself. Fetch the file with 'git lfs pull'.")
    return text


def read_data(path: StrPath) -> Source:
    """As `read_text`, for the kinds of file that people download, and may have got a web page for."""
    text = read_text(path)
    if _WEB_PAGE.match(text):
        raise WslError(f"{path}: this is a web page, not the file itself. Download it again, from its raw link.")
    return Source(str(path), text)


def unpacked_name(path: StrPath) -> Path:
    """A file's name, without its folder or an ending such as `.gz`."""
    name = Path(Path(path).name)
    return Path(name.stem) if name.suffix.lower() in _PACKED_SUFFIXES else name


def _legacy_text(path: StrPath, data: bytearray, first_odd_byte: int) -> str:
    """Nothing in a file tells one code page from another, so the user is shown how it was read."""
    if b"\0" in data:
        raise _not_text(path, "binary data")
    text = data.decode("cp1252", errors="replace")
    source = Source(str(path), text.replace("\r\n", " \n").replace("\r", "\n"))
    if (undefined := text.find("\ufffd")) >= 0:
        raise SourceError(source.at_offset(undefined, "this is neither UTF-8 nor Windows-1252.", "Save it as UTF-8."))
    message, hint = "this is not UTF-8, so it was read as Windows-1252.", "If it looks wrong, save it as UTF-8."
    warnings.warn(str(source.at_offset(first_odd_byte, message, hint, "warning")), InputWarning, stacklevel=1)
    return text


def plain_text(text: str) -> str:
    """Text with `\\n` line ends and ordinary spaces, without byte-order or DOS end-of-file marks."""
    for odd, plain in _REPLACEMENTS:
        text = text.replace(odd, plain)
    return text.removesuffix("\x1a")


def _read_bytes(path: Path, limit: int) -> tuple[bytearray, str | None]:
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > limit:
                raise _too_large(path, limit)
            head = file.peek(10)
            stream = next((unpack(file) for mark, unpack in _UNPACKERS.items() if re.match(mark, head)), file)
            data = bytearray(stream.read(_CHUNK))
            encoding = _marked_encoding(path, bytes(data[:4096]))
            while len(data) <= limit and (chunk := stream.read(_CHUNK)):
                data += chunk
    except FileNotFoundError:
        raise WslError(f"{path}: no such file. {_nearest_file(path) or 'Check the name and the folder.'}") from None
    except IsADirectoryError:
        raise WslError(f"{path}: this is a folder. Name a file in it.") from None
    except (OSError, ValueError, EOFError, zlib.error, lzma.LZMAError) as error:
        if not isinstance(error, ValueError) and not getattr(error, "errno", None):
            raise WslError(f"{path}: the compressed file is damaged or cut short ({error}).") from None
        raise WslError(f"{path}: cannot read it: {getattr(error, 'strerror', None) or error}.") from None
    if len(data) > limit:
        raise _too_large(path, limit)
    return data, encoding


def _marked_encoding(path: Path, head: bytes) -> str | None:
    """The encoding that a file's first bytes show, if any. Refuses what is not text."""
    for signature, kind in _SIGNATURES.items():
        if head.startswith(signature):
            raise _not_text(path, kind)
    if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head:
        raise WslError(f"{path}: this is a tar archive. Unpack it, and name a file in it.")
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" not in head:
        return None
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 16:
        raise _not_text(path, "binary data")
    return "utf-16-le" if odd > even else "utf-16-be"


def _not_text(path: StrPath, kind: str) -> WslError:
    return WslError(f"{path}: this is {kind}, not plain text. Check the name, or save it as plain text.")


def _too_large(path: Path, limit: int) -> WslError:
    size = f"{limit / (1 << 30):g} GiB" if limit >= 1 << 30 else f"{limit / (1 << 20):g} MiB"
    return WslError(f"{path}: the file is larger than the limit of {size}.")


def _nearest_file(path: Path) -> str:
    try:
        return suggestion(path.name, os.listdir(path.parent))
    except OSError:
        return ""


@contextlib.contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Give a temporary name to write to, which becomes `path` only if the block succeeds.

    The name keeps the suffix of `path`, and missing folders are made. A device or a pipe is written in place.
    """
    try:
        if os.path.isdir(path):
            raise WslError(f"{path}: this is a folder. Name a file to write.")
        if os.path.exists(path) and not os.path.isfile(path):
            yield Path(path)
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        temporary = target.with_name(f".{secrets.token_hex(6)}.tmp{target.suffix}")
        try:
            temporary.touch(exist_ok=False)
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)
            temporary.replace(target)
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise WslError(f"{path}: cannot write it: {error.strerror or error}. Try another place.") from None


def keep_input(source: StrPath, output: StrPath) -> None:
    """Refuse an output that would replace the input."""
    if os.path.isfile(source) and os.path.isfile(output) and os.path.samefile(source, output):
        raise WslError(f"{output}: the output would replace the input itself, which would be lost. Name another file.")


def write_text(path: StrPath, text: str) -> None:
    """Write UTF-8 with `\\n` line ends: all of it, or nothing."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def resource(*parts: str) -> Path:
    """A path under grammar/, generator/, translators/, workloads/ or results/.

    A wheel has these folders in `wsl/data/`, and a checkout beside `wsl/`.
    """
    package = Path(__file__).resolve().parents[1]
    root = package / "data" if (package / "data").is_dir() else package.parent
    return root.joinpath(*parts)


def cache_folder() -> Path:
    """Where compiled code and parser tables are kept. It may not exist yet, and may be read-only."""
    if chosen := os.environ.get("PSAF_CACHE_DIR"):
        return Path(chosen).expanduser().absolute()
    import platformdirs

    return platformdirs.user_cache_path("psaf")
