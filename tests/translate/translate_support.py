import json

import pytest
from commands import ROOT

import wsl
from wsl.translate.targets import find_target

CONFORMANCE = ROOT / "tests" / "conformance"
PHOLD = [CONFORMANCE / "phold.wsl", "--set", "N=64", "--set", "Events=4"]
DIGESTS = {
    " ".join([entry["file"], *entry["args"][4:]]): entry["result"]["digest"]
    for entry in reversed(json.loads((CONFORMANCE / "expected.json").read_text())["run"])
}
PROGRAMS = ["example", "ross", "rootsim", "warped2", "omnetpp", "ns3", "sst", "warped"]


def on(*names):
    return pytest.mark.parametrize("installed", names, indirect=True)


def runs(name, workload, **flags):
    for trial in find_target(name).trials().values():
        yield wsl.run(workload, name, workers=trial.workers, ranks=trial.ranks, options=trial.options, **flags)
