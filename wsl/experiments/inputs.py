"""Finds the user's own files that a workload imports or reads, and keeps copies of them with a study.

Only running its code can tell, so that is done in a process of its own, within the study's limits.
"""

import contextlib
import json
import pickle
import re
import shutil
import sys
import tempfile
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from wsl.base.errors import WslError
from wsl.base.files import replacing, write_text
from wsl.base.own_files import OwnFiles, digest_of
from wsl.base.processes import child_environment
from wsl.base.settings import RunSettings, Silent
from wsl.experiments.experiment import Experiment
from wsl.experiments.process import run_limited
from wsl.language.blocks import PYTHON_TAGS
from wsl.language.objects import Real
from wsl.language.workload import Workload

_REQUEST, _ANSWER = "request", "answer"
_MAY_USE_FILES = re.compile(r"import|open|exec|eval")
_MAY_READ = re.compile(r"(open|read\w*|load\w*|fromfile|fromtxt|connect|import_module)\s*\(|(?m:^[ \t].*\bimport\s)")


class Input(NamedTuple):
    path: Path
    digest: str


def find_inputs(workload: Workload, experiment: Experiment) -> dict[str, Input]:
    """By name from the workload's folder."""
    digests = _used_by_code(workload, experiment) | dict(workload.files)
    own = OwnFiles(*workload.folders)
    return {name: Input(path, digest) for name, digest in sorted(digests.items()) if (path := own.locate(name, digest))}


def _used_by_code(workload: Workload, experiment: Experiment) -> dict[str, str]:
    if not any(_MAY_USE_FILES.search(block.text) for real in _in_python(workload) for block in real.blocks.values()):
        return {}
    with tempfile.TemporaryDirectory(prefix="psaf-") as scratch:
        Path(scratch, _REQUEST).write_bytes(pickle.dumps((workload, experiment.prefer, experiment.seeds[0])))
        Path(scratch, _ANSWER).write_text("{}")
        # If the code fails here, it fails in the runs too, and their records say why.
        command = [sys.executable, "-P", "-m", __name__, scratch]
        run_limited(command, child_environment(), experiment.time_limit, experiment.max_memory)
        digests: dict[str, str] = json.loads(Path(scratch, _ANSWER).read_text())
    return digests


def keep_copies(inputs: Mapping[str, Input], folder: Path) -> None:
    for name, (path, digest) in inputs.items():
        if digest_of(folder / name) != digest:
            with replacing(folder / name) as temporary:
                shutil.copyfile(path, temporary)
                if digest_of(temporary) != digest:
                    raise WslError(f"{path}: it changed as the study began. Run the command again.")


def _in_python(workload: Workload) -> list[Real]:
    return [real for kind in workload.types for real in kind.reals if real.tag in PYTHON_TAGS]


def _main(scratch: Path) -> None:
    from wsl.real.classes.loading import run_file
    from wsl.real.code import FILE, parse_blocks
    from wsl.translate.targets import find_target

    workload, prefer, seed = pickle.loads((scratch / _REQUEST).read_bytes())
    own, reals = OwnFiles(*workload.folders), _in_python(workload)
    for real in reals:
        blocks = tuple((name, block) for name, block in real.blocks.items() if name in ("variables", "helpers"))
        with contextlib.suppress(Exception, SystemExit), own:
            if "class" in real.blocks:
                run_file(real, own)
            code, variables = parse_blocks(blocks, FILE)
            code.namespace(workload.parameters, variables)
    digests = dict(own.digests)
    write_text(scratch / _ANSWER, json.dumps(digests))

    # What is read later, as by Finalize, shows only in a whole run.
    later = [
        block.text if name == "class" else textwrap.indent(block.text, " ")
        for real in reals
        for name, block in real.blocks.items()
        if name != "variables" or re.search(r"\b(def|lambda)\b", block.text)
    ]
    later += [Path(module.__file__).read_text(errors="replace") for module in own.modules.values() if module.__file__]
    if any(map(_MAY_READ.search, later)):
        for name in ("sequential", "simpy"):
            target = find_target(name)
            if any(real.tag in target.tags for real in reals):
                with contextlib.suppress(WslError):
                    digests |= target.run(workload, RunSettings(seed=seed, prefer=prefer), Silent(), 0).workload.files
                write_text(scratch / _ANSWER, json.dumps(digests))


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
