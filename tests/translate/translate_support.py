import json

from commands import ROOT

CONFORMANCE = ROOT / "tests" / "conformance"
PHOLD = [CONFORMANCE / "phold.wsl", "--set", "N=64", "--set", "Events=4"]
DIGESTS = {
    " ".join([entry["file"], *entry["args"][4:]]): entry["result"]["digest"]
    for entry in reversed(json.loads((CONFORMANCE / "expected.json").read_text())["run"])
}
