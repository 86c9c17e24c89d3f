import bz2
import gzip
import lzma
import os

import pytest
from commands import call

from wsl.base.diagnostics import Source, suggestion
from wsl.base.errors import WslError
from wsl.base.files import cache_folder, read_text, replacing, resource, write_text
from wsl.cli.app import command

TEXT = "Café a;\nb -> c;\n"


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace(" ", "\u00a0").encode("cp1252"),
        gzip.compress(TEXT.encode("utf-16")),
        bz2.compress(TEXT.encode()),
        lzma.compress(TEXT.encode()),
        lzma.compress(TEXT.encode(), lzma.FORMAT_ALONE),
    ],
)
def test_text_is_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "a é.txt").write_bytes(data)
    assert read_text(tmp_path / "a é.txt") == TEXT


def test_a_guessed_code_page_is_shown_once(tmp_path, capsys):
    (tmp_path / "input").write_bytes("a\r\nb Москва".encode("cp1251"))

    @command
    def main() -> None:
        assert read_text(tmp_path / "input") == read_text(tmp_path / "input")

    assert call(main) == 0
    said = capsys.readouterr().err
    assert said.count("input:2:3: warning: this is not UTF-8, so it was read as Windows-1252.\n  b Ìîñêâà\n") == 1


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("a、b".encode("shift_jis"), "input:1:2: error: this is neither UTF-8 nor Windows-1252"),
        (b"PK\x03\x04rest", "zip archive"),
        (b"%PDF-1.7", "PDF"),
        (bytes(100), "binary data"),
        (bytes(range(256)), "binary data"),
        (b"\xff\xfea", "not valid UTF-16"),
        (gzip.compress(b"abc" * 100)[:-9], "damaged"),
        (bz2.compress(b"abc" * 100)[:-9], "damaged"),
        (bz2.compress(b"abc" * 100)[:12] + bytes(40), "damaged"),
        (lzma.compress(b"abc" * 100)[:-9], "damaged"),
        (gzip.compress(b"a.mtx".ljust(257, b"\0") + b"ustar\0".ljust(255, b"\0")), "tar archive"),
        (bz2.compress(b"a" * 2000), "limit"),
        (lzma.compress(b"a" * 2000), "limit"),
        (b"a" * 2000, "limit"),
        (gzip.compress(b"a" * 2000), "limit"),
    ],
)
def test_what_is_not_text_is_refused_with_its_cause(tmp_path, data, cause):
    (tmp_path / "input").write_bytes(data)
    with pytest.raises(WslError, match=cause):
        read_text(tmp_path / "input", limit=1500)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate((1 << 30) + 1)
    with pytest.raises(WslError, match="limit of 1 GiB"):
        read_text(tmp_path / "sparse")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "model.wsl").touch()
    with pytest.raises(WslError, match=r"Did you mean 'model\.wsl'"):
        read_text(tmp_path / "modle.wsl")
    with pytest.raises(WslError, match="folder"):
        read_text(tmp_path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    write_text(tmp_path / "out", "old")
    with pytest.raises(WslError, match="No space left"), replacing(tmp_path / "out") as temporary:
        temporary.write_text("half")
        raise OSError(28, "No space left on device")
    assert os.listdir(tmp_path) == ["out"]
    assert (tmp_path / "out").read_text() == "old"


def test_writing_follows_links_and_keeps_permissions(tmp_path):
    write_text(tmp_path / "new" / "real", "old")
    (tmp_path / "new" / "real").chmod(0o750)
    (tmp_path / "link").symlink_to(tmp_path / "new" / "real")
    write_text(tmp_path / "link", "new")
    assert (tmp_path / "new" / "real").read_text() == "new"
    assert (tmp_path / "new" / "real").stat().st_mode & 0o777 == 0o750


def test_folders_are_found(monkeypatch, tmp_path):
    assert resource("workloads", "phold.wsl").is_file()
    monkeypatch.setenv("PSAF_CACHE_DIR", str(tmp_path))
    assert cache_folder() == tmp_path


def test_a_diagnostic_shows_place_caret_and_mend():
    found = Source("m.wsl", "one\n\ttwo \x1bthre\n").at_offset(10, "no such word", suggestion("thre", ["Three"]))
    assert str(found) == "m.wsl:2:7: error: no such word\n   two \ufffdthre\n        ^\n  Did you mean 'Three'?"


def test_a_long_line_is_cut_around_the_caret():
    line, caret = Source("m", "a" * 5000 + "!" + "b" * 5000).at(1, 5001, "here").excerpt.split("\n")
    assert len(line) < 130
    assert line[caret.index("^")] == "!"
