"""What a process finds out about its cores, its memory and its launcher."""

import json
from fractions import Fraction

import pytest
from commands import call
from kernel_runs import phold

import wsl
from wsl.base import cgroups, machine
from wsl.base.cgroups import Quota
from wsl.base.launchers import launched_as
from wsl.base.processes import child_environment
from wsl.cli.run import main as run_command
from wsl.launch.cores import Whereabouts, allot, crowding

GIB = 1 << 30


def on(host, cores, *quotas):
    return Whereabouts(host, host, tuple(cores), quotas, machine_cores=16)


def allotments(ranks):
    return [allot(ranks, rank) for rank in range(len(ranks))]


@pytest.mark.parametrize(
    ("ranks", "cores"),
    [
        ([on("a", range(first, first + 4)) for first in (0, 4, 8, 12)], [4] * 4),
        ([on("a", range(16))] * 4, [4] * 4),
        ([on("a", range(16))] * 3, [Fraction(16, 3)] * 3),
        ([on("a", range(8)), on("a", range(8, 16)), on("a", range(8))], [4, 8, 4]),
        ([on("a", range(16)), on("b", range(16)), on("b", range(16))], [16, 8, 8]),
        ([on("a", range(16), Quota(6, "job"))] * 2, [3, 3]),
        ([on("a", range(16), Quota(2, f"task {task}"), Quota(12, "job")) for task in (0, 1)], [2, 2]),
    ],
    ids=["their own", "unbound", "uneven", "by socket", "two hosts", "a job's quota", "each task's quota"],
)
def test_a_rank_divides_only_the_cores_that_it_shares(ranks, cores):
    assert [each.cores for each in allotments(ranks)] == cores


def test_ranks_with_the_same_cores_start_their_threads_on_different_ones():
    ranks = [on("a", range(8)), on("a", range(8, 16)), on("b", range(8)), on("a", range(8))]
    assert [(each.place, each.ranks_here) for each in allotments(ranks)] == [(0, 3), (0, 3), (0, 1), (1, 3)]


def test_threads_that_share_a_core_are_warned_of():
    bound, unbound = allotments([on("a", [0]), on("a", [1])]), allotments([on("a", range(16))] * 2)
    assert crowding(bound, 1) is crowding(unbound, 8) is None
    assert "On a, 8 threads share 1 core," in crowding(bound, 8)
    assert "--map-by slot:PE=8" in crowding(bound, 8)
    assert "18 threads share 16 cores" in crowding(unbound, 9)
    assert "launcher" not in crowding(unbound, 9)


@pytest.fixture
def lay_out(tmp_path, monkeypatch):
    """The files of a machine with 64 cores. `mounts` are lines of mountinfo, from their root on."""
    monkeypatch.setattr(cgroups, "PROC", tmp_path)
    monkeypatch.setattr(machine, "allowed_cores", lambda: list(range(64)))

    def write(own, mounts, files):
        lines = [f"30 20 0:25 {mount.format(tmp_path)}" for mount in ["/ / rw - ext4 /dev/sda rw", *mounts]]
        for name, text in {"cgroup": own, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_the_limits_of_a_slurm_job_in_cgroup_v2(lay_out):
    files = {
        "fs/slurm/job_7/step_0/task_0/cpu.max": "max 100000",
        "fs/slurm/job_7/step_0/task_0/memory.max": "max",
        "fs/slurm/job_7/step_0/cpu.max": "800000 100000",
        "fs/slurm/job_7/step_0/memory.max": 3 * GIB,
        "fs/slurm/job_7/cpu.max": "150000 50000",
        "fs/slurm/job_7/memory.max": 4 * GIB,
        "fs/slurm/job_7/memory.stat": f"anon {3 * GIB + 4096}\nfile {GIB}\nanon_thp 0",
        "fs/slurm/job_8/cpu.max": "100000 100000",
    }
    lay_out("0::/slurm/job_7/step_0/task_0", ["/ {}/fs rw shared:9 - cgroup2 cgroup2 rw,nsdelegate"], files)
    assert machine.usable_cores() == 3
    assert cgroups.memory_left(4096) == GIB - 4096
    assert machine.available_memory() <= GIB


def test_the_limits_in_cgroup_v1(lay_out):
    own = "5:cpuset:/other\n4:memory:/slurm/job_7/step_0\n2:cpu,cpuacct:/batch/job\n0::/"
    mounts = [
        "/ {}/cpuset rw - cgroup cgroup rw,cpuset",
        r"/ {}/cpu\040time rw - cgroup cgroup rw,cpu,cpuacct",
        "/ {}/memory rw - cgroup cgroup rw,memory",
        "/ {}/unified rw - cgroup2 cgroup2 rw",
    ]
    files = {
        "cpu time/batch/job/cpu.cfs_quota_us": -1,
        "cpu time/batch/job/cpu.cfs_period_us": 100000,
        "cpu time/batch/cpu.cfs_quota_us": 500000,
        "cpu time/batch/cpu.cfs_period_us": 100000,
        "memory/slurm/job_7/step_0/memory.limit_in_bytes": 9223372036854771712,
        "memory/slurm/job_7/memory.limit_in_bytes": 2 * GIB,
        "memory/slurm/job_7/memory.stat": f"cache 5\nrss 0\ntotal_rss {GIB // 2}",
    }
    lay_out(own, mounts, files)
    assert (machine.usable_cores(), cgroups.memory_left(4096)) == (5, 3 * GIB // 2)


@pytest.mark.parametrize(("own", "root"), [("/docker/abc", "/docker/abc"), ("/", "/"), ("/../..", "/"), ("/a", "/b")])
def test_a_container_sees_its_own_group_at_the_top(lay_out, own, root):
    files = {"fs/cpu.max": "20000 100000", "fs/memory.max": GIB}
    lay_out(f"0::{own}", [root + " {}/fs rw - cgroup2 cgroup rw"], files)
    assert (machine.usable_cores(), cgroups.memory_left(4096)) == (1, GIB - 4096)


def test_without_cgroups_there_is_no_limit(lay_out):
    assert (machine.usable_cores(), cgroups.memory_left(4096)) == (64, None)


@pytest.fixture
def task_2_of_4(monkeypatch):
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    monkeypatch.setenv("SLURM_PROCID", "2")


@pytest.mark.usefixtures("task_2_of_4")
class TestAFarmOfSeeds:
    @pytest.mark.parametrize("flags", [[], ["--target", "probabilistic"], ["--target", "lbts", "--ranks", 1]])
    def test_each_task_runs_alone_and_prints(self, flags, capsys):
        assert call(run_command, "phold", "--end-time", 1, "--seed", 2, "--json", *flags) == 0
        record = json.loads(capsys.readouterr().out)
        assert (record["ranks"], record["digest"]) == (1, wsl.run(phold(1), seed=2).digest)

    def test_so_does_a_program(self):
        assert wsl.run(phold(1), "lbts", ranks=1).ranks == 1

    def test_so_does_an_outside_simulator(self):
        pytest.importorskip("simpy")
        assert wsl.run(phold(1, N=8), "simpy").digest == wsl.run(phold(1, N=8)).digest

    def test_so_do_the_runs_of_a_study(self):
        assert "SLURM_STEP_NUM_TASKS" not in child_environment()

    @pytest.mark.parametrize(("target", "ranks"), [("lbts", 2), ("ross", None)])
    def test_a_refusal_names_the_variable(self, target, ranks):
        with pytest.raises(wsl.WslError, match=r"SLURM_STEP_NUM_TASKS=4.*--ranks 1"):
            wsl.run(phold(1), target, ranks=ranks)

    def test_an_mpiexec_within_the_step_counts_first(self, monkeypatch):
        monkeypatch.setenv("PMI_SIZE", "3")
        monkeypatch.setenv("PMI_RANK", "1")
        assert launched_as() == (1, 3, "PMI_SIZE")
