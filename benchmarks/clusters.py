"""Runs over MPI: their speed against threads, what each rank holds and sends, and what a network's delay costs.

    python benchmarks/clusters.py [--repetitions N] [speed counts tables delay]

speed and delay need an idle machine, and delay needs what two_hosts.py says. PSAF_MPIEXEC and MPI4PY_LIBMPI choose
the library for speed and counts.
"""

import argparse
import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from measuring import HERE, TIMEOUT_SECONDS, Record, alternate, environment, median, record_of, wsl_run
from two_hosts import two_hosts

sys.path.insert(0, str(HERE.parent))

import wsl
from wsl import kernels
from wsl.analysis.coupling import PING_PONG
from wsl.base.launchers import launched_as
from wsl.base.settings import RunSettings
from wsl.host.stage import Plan, Stage
from wsl.kit import Setup
from wsl.language import parse
from wsl.launch.mpi.spawn import OVERSUBSCRIBED, launcher

GROUPS = "speed", "counts", "tables", "delay"
TARGET = 0.85
PROTOCOLS = "lbts", "cmb", "timewarp"
OBJECTS_PER_LP = 64
DELAYS_MS = 0, 1, 5, 20
MIB = 2**20
# As phold, but an event goes on to the object one LP ahead or one behind.
RING = """
Parameter N = {objects};
SimObject Node {{
  SimModel Synthetic {{
    Output 3; Distribution {{UNIFORM}} {{ {{{{0, 0.125}}}} {{{{0.125, 0.25}}}} {{{{0.25, 1}}}} }};
    Delay {{EXPONENTIAL(0.9) + 0.1}}; Interval {{EXPONENTIAL(0.9) + 0.1}}; Population 16; EventSize 8; StateSize 8;
  }}
}}
NetList {{ Node node[N]; for i in 0..N - 1 {{ node[i] -> node[(i + {step}) % N], node[(i - {step}) % N], self; }} }}
"""

Run = dict[str, Any]  # The arguments of `wsl.run`.


def in_one_job(mpiexec: Sequence[str], ranks: int, runs: list[Run], variables: Mapping[str, str]) -> list[Record]:
    """The records of several runs, each held to the sequential digest. Ranks take long to start."""
    command = [*mpiexec, "-n", str(ranks), sys.executable, "-m", "mpi4py", __file__, "--runs", json.dumps(runs)]
    job = subprocess.run(
        command, env=environment() | variables, capture_output=True, text=True, timeout=TIMEOUT_SECONDS
    )
    if job.returncode:
        sys.exit(f"{ranks} ranks failed:\n{job.stdout}{job.stderr}")
    records, digests = [json.loads(line) for line in job.stdout.splitlines()], {}
    for run, record in zip(runs, records, strict=True):
        alone = run | {"target": "sequential"}
        if (key := json.dumps(alone)) not in digests:
            digests[key] = wsl.run(**alone).digest
        if record["digest"] != digests[key]:
            sys.exit(f"The digest differs from the sequential kernel's: {run}")
    return records


def as_a_rank(runs: list[Run]) -> None:
    for run in runs:
        result = wsl.run(**run)
        if launched_as().rank == 0:
            print(result.model_dump_json(), flush=True)


def speed(_folder: Path, repetitions: int) -> None:
    """phold, 2 ranks of one worker against 2 threads"""
    for kernel in ("lbts", "timewarp"):
        run = wsl_run("phold", "--end-time", 600, "--target", kernel)
        commands = {"threads": [*run, "--workers", "2"], "ranks": [*run, "--ranks", "2", "--workers", "1"]}
        records = alternate(commands, repetitions)
        threads, ranks = median(records["threads"]), median(records["ranks"])
        print(
            f"  {kernel:<9} threads {threads / 1e6:5.1f}, ranks {ranks / 1e6:5.1f} M events/s under"
            f" {records['ranks'][0]['machine']['versions']['mpi']}: {ranks / threads:.0%}"
            f"  target {TARGET:.0%}: {'met' if ranks >= TARGET * threads else 'MISSED'}",
            flush=True,
        )


def ring(folder: Path, lps: int) -> str:
    path = folder / f"ring{lps}.wsl"
    path.write_text(RING.format(objects=OBJECTS_PER_LP * lps, step=OBJECTS_PER_LP))
    return str(path)


def counts(folder: Path, _repetitions: int) -> None:
    """Means over ranks of one worker and 64 objects each. Memory is the peak up to that run."""
    print(f"  {'':<22}{'rounds':>8}{'messages a round':>18}{'kB a round':>12}{'MiB':>8}")
    for ranks in (4, 16, 64):
        subjects = {
            "ring": {"workload": ring(folder, ranks)},
            "phold": {"workload": "phold", "parameters": {"N": OBJECTS_PER_LP * ranks}},
        }
        cases = [(name, kernel) for name in subjects for kernel in PROTOCOLS]
        common = {"workers": 1, "end_time": 2, "partition": "block"}
        runs = [subjects[name] | common | {"target": kernel} for name, kernel in cases]
        for (name, kernel), record in zip(cases, in_one_job(launcher(), ranks, runs, OVERSUBSCRIBED), strict=True):
            rounds, messages, size, memory = (
                statistics.mean(rank[key] for rank in record["per_rank"])
                for key in ("rounds", "messages", "message_bytes", "peak_memory_bytes")
            )
            figures = f"{rounds:>8.0f}{messages / rounds:>18.1f}{size / rounds / 1e3:>12.2f}{memory / MIB:>8.1f}"
            print(f"  {ranks:>2} {name:<6}{kernel:<13}{figures}", flush=True)


def set_up_one_rank(workload: wsl.Workload, name: str, ranks: int, workers: int) -> int:
    """The bytes of its tables, whether or not they are ever touched. It needs no other rank."""
    kernel, descriptions = kernels.find(name), [kind.synthetic for kind in workload.types if kind.synthetic]
    plan = Plan(workload, RunSettings(ranks=ranks, partition="block"), descriptions, workers, False, None)
    with contextlib.ExitStack() as cleanup:
        tracemalloc.start()
        cleanup.callback(tracemalloc.stop)
        stage, shared = Stage(plan, None, cleanup), {}
        made = [kernel.worker(Setup(stage, index, kernel.read_options({}), shared)) for index in range(workers)]
        size = tracemalloc.get_traced_memory()[0]
        made.clear()
    return size


def tables(_folder: Path, _repetitions: int) -> None:
    """MiB of tables on one rank, for a ring of one object an LP; and the peak of a run on 64 threads"""
    print(f"  {'':<24}" + "".join(f"{kernel:>10}" for kernel in PROTOCOLS))
    for ranks, workers in ((4, 64), (1000, 16), (1000, 64), (8000, 8)):
        workload = parse(RING.format(objects=ranks * workers, step=1), end_time=1)
        sizes = (set_up_one_rank(workload, kernel, ranks, workers) / MIB for kernel in PROTOCOLS)
        print(f"  {ranks:>5} ranks of {workers:<9}" + "".join(f"{size:>10.1f}" for size in sizes), flush=True)
    records = (record_of(wsl_run("phold", "--end-time", 3, "--target", name, "--workers", 64)) for name in PROTOCOLS)
    print(f"  {'phold on 64 threads':<24}" + "".join(f"{run['peak_memory_bytes'] / MIB:>10.0f}" for run in records))


def delay(folder: Path, repetitions: int) -> None:
    """phold with Work=0.01 on two hosts over TCP: speedup over sequential, measured (and forecast by wsl-analyze)"""
    subject = {"parameters": {"Work": 0.01}, "end_time": 5}
    sequential = statistics.median(wsl.run("phold", **subject).run_seconds for _ in range(repetitions))
    (folder / "ping.wsl").write_text(PING_PONG)
    print(f"  {'delay':>6}{'τ':>11}{'λ/N':>8}{'':<6}" + "".join(f"{kernel:>14}" for kernel in PROTOCOLS))
    for milliseconds in DELAYS_MS:
        windows = 400 // milliseconds if milliseconds else 4000
        runs = [{"workload": str(folder / "ping.wsl"), "target": "lbts", "workers": 1, "end_time": windows}]
        runs += [{"workload": "phold", "target": kernel, "workers": 1, **subject} for kernel in PROTOCOLS]
        with two_hosts(milliseconds) as mpiexec:
            variables = {"MPI4PY_LIBMPI": os.environ.get("MPI4PY_LIBMPI", "libmpi.so.40")}
            records = in_one_job(mpiexec, 2, runs * repetitions, variables)
        assert len({rank["host"] for rank in records[0]["per_rank"]}) == 2
        ping, *seconds = (median(records[index :: len(runs)], "run_seconds") for index in range(len(runs)))
        latency = ping / records[0]["kernel"]["windows"]
        analysis = wsl.analyze("phold", cpus=2, latency=latency, time_limit=1, **subject)
        link = analysis.coupling.links["given"]
        forecasts = {each.target: each.speedup for each in analysis.forecasts if each.workers == 2}
        cells = (
            f"{sequential / took:.2f} ({forecasts[name]:.2f})" for name, took in zip(PROTOCOLS, seconds, strict=True)
        )
        row = f"  {milliseconds:>3} ms{1e3 * latency:>8.3f} ms{link.per_lp:>8.1f} {link.verdict:<5}"
        print(row + "".join(f"{cell:>14}" for cell in cells), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*")
    parser.add_argument("--repetitions", type=int, default=5)
    parser.add_argument("--runs", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.runs:
        as_a_rank(arguments.runs)
        sys.exit()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"choose among {', '.join(GROUPS)}, not {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        for group in arguments.groups or GROUPS:
            print(globals()[group].__doc__, flush=True)
            globals()[group](Path(scratch), arguments.repetitions)
