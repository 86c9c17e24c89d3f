import json
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
CONFORMANCE = ROOT / "tests" / "conformance"
PHOLD = [CONFORMANCE / "phold.wsl", "--set", "N=64", "--set", "Events=4"]
DIGESTS = {
    " ".join([entry["file"], *entry["args"][4:]]): entry["result"]["digest"]
    for entry in reversed(json.loads((CONFORMANCE / "expected.json").read_text())["run"])
}


def python(*arguments, cwd, **variables):
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | variables
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=200)


def command(*arguments, cwd, **variables):
    return python("-m", "wsl", *arguments, cwd=cwd, **variables)


def record(ended):
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)
