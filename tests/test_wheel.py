"""An installed copy has the folders that a checkout keeps beside the package."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def test_the_wheel_holds_the_data_folders_and_works_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    assert {path.name for path in (tmp_path / "site").iterdir() if path.suffix != ".dist-info"} == {"wsl"}
    for folder in ("generator", "grammar", "results", "translators", "workloads"):
        for file in (ROOT / folder).rglob("[!.]*.*"):
            assert (tmp_path / "site/wsl/data" / file.relative_to(ROOT)).exists()

    line = [sys.executable, "-m", "wsl", "bench", "topologies", "--dry-run"]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    planned = subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
    assert "topology.type=tree" in planned.stdout
