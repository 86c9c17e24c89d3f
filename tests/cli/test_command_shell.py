"""What every command shares: exit statuses, errors without tracebacks, and flags."""

import os
import subprocess
import sys
import tomllib

import pytest
from commands import ROOT, call

from wsl.__main__ import COMMANDS
from wsl.__main__ import main as wsl_main
from wsl.base.errors import WslError
from wsl.base.settings import RunSettings
from wsl.cli import flags
from wsl.cli.app import command


def raising(error):
    @command
    def main() -> None:
        raise error

    return main


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (WslError("no [bold]such\x1b[2J file"), 2, "error: no [bold]such\ufffd[2J file"),
        (MemoryError(), 1, "out of memory"),
        (OSError(28, "No space left on device", "out.py"), 1, "out.py: No space left on device"),
        (ZeroDivisionError("oops"), 1, "Add --debug"),
    ],
)
@pytest.mark.parametrize("debug", [False, True])
def test_errors_become_statuses(error, status, message, debug, capsys):
    with pytest.raises(SystemExit) as ended:
        raising(error)(["--debug"] if debug else [])
    printed = capsys.readouterr()
    assert (ended.value.code, printed.out) == (status, "")
    assert message in printed.err
    assert ("Traceback" in printed.err) == debug


def start(body, **streams):
    script = f"from wsl.cli.app import command\n@command\ndef main():\n    {body}\nmain()"
    return subprocess.run([sys.executable, "-c", script], cwd=ROOT, stderr=subprocess.PIPE, text=True, **streams)


def test_ctrl_c():
    ended = start("raise KeyboardInterrupt")
    assert (ended.returncode, ended.stderr) == (130, "Interrupted.\n")


def test_a_reader_that_leaves_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    ended = start("print('result')", stdout=writer)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, "")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk():
    with open("/dev/full", "w") as full:
        ended = start("print('result')", stdout=full)
    assert (ended.returncode, ended.stderr) == (1, "error: No space left on device.\n")


def test_every_command_is_installed_as_a_script():
    scripts = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]
    assert set(scripts) == {f"wsl-{name}" for name in COMMANDS}


@pytest.mark.parametrize("name", ["check", "translate", "run", "bench", "analyze", "fit"])
def test_commands_that_read_a_workload_share_its_flags(name, capsys):
    assert call(wsl_main, name, "--help") == 0
    assert {"--set", "--seed", "--end-time", "--prefer"} <= set(capsys.readouterr().out.split())


def test_a_mistyped_command_gets_a_suggestion():
    ended = subprocess.run([sys.executable, "-m", "wsl", "rnu"], cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == 2
    assert "Did you mean 'run'?" in ended.stderr


@pytest.mark.parametrize("given", ["N", "N=", "=3", "N=three", "N=nan", "N=1e999", "N=0,5"])
def test_bad_overrides(given):
    with pytest.raises(WslError, match=r"--set|cannot set N to .*not a number"):
        flags.load_workload("phold", [given], None)


def test_sizes():
    assert [flags.byte_count(text) for text in ("500M", "1.5 GiB", "2k", "17")] == [500 << 20, 3 << 29, 2048, 17]
    for text in ("0", "-1G", "lots"):
        with pytest.raises(WslError, match="500M"):
            flags.byte_count(text)


@pytest.mark.parametrize(
    "given", [{"workers": 0}, {"ranks": 1.5}, {"seed": -1}, {"seed": 2**64}, {"prefer": "both"}, {"work_rate": 0}]
)
def test_bad_settings(given):
    with pytest.raises(WslError, match="must"):
        RunSettings(**given)
