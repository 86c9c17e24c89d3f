"""Critical path, coupling factor, recommendation, and the command."""

import json
from types import SimpleNamespace

import pytest
from commands import command

import wsl
from wsl.analysis.coupling import coupling_factor, thread_latency
from wsl.analysis.running import Runner
from wsl.base.settings import Silent
from wsl.language import parse

CAUSED = "object,start,end,seconds,event,cause\n"


def trace_file(tmp_path, text):
    path = tmp_path / "trace.csv"
    path.write_text(text)
    return path


def test_the_critical_path_follows_causes_and_each_objects_order(tmp_path):
    rows = "a,0,0,1,1,\nb,1,1,2,2,1\nc,2,2,1,3,\nb,3,3,4,4,3\nd,4,4,1,5,3\n"
    path = wsl.analyze(trace_file(tmp_path, CAUSED + rows), cpus=2).critical_path
    assert (path.seconds, path.events, path.useful_cpus) == (7, 3, 2)
    assert path.average_parallelism == pytest.approx(9 / 7)
    assert [(each.object, each.share) for each in path.objects] == [("b", 6 / 7), ("a", 1 / 7)]


def test_the_papers_coupling_factor(tmp_path):
    assert coupling_factor(100, 156, 25e-6, 250_000) == pytest.approx(2496)
    rows = "".join(f"q{event % 24},{event / 155},{event / 155},4e-6\n" for event in range(156))
    path = trace_file(tmp_path, "object,start,end,seconds\n" + rows)
    for lookahead, verdict in ((100, "good"), (10, "fair"), (1, "poor"), (0.1, "none")):
        link = wsl.analyze(path, cpus=24, lookahead=lookahead, latency=25e-6).coupling.links["given"]
        assert (link.coupling_factor, link.per_lp) == pytest.approx((24.96 * lookahead, 1.04 * lookahead))
        assert link.verdict == verdict


def test_the_start_of_threads_is_not_taken_for_latency(monkeypatch):
    monkeypatch.setattr(Runner, "run", lambda _, model, __: SimpleNamespace(run_seconds=0.008 + model.end_time * 5e-7))
    assert thread_latency(Silent()) == pytest.approx(5e-7, rel=0.2)


def test_overhead_and_range(tmp_path):
    path = trace_file(tmp_path, "object,start,end,seconds\na,0,5,1\nb,1,5,1\nc,2,5,1\nd,3,5,9\n")
    analysis = wsl.analyze(path, cpus=2, overhead=0.5, trace_range=(0, 3))
    assert (analysis.events, analysis.sequential_seconds, analysis.optimal_seconds) == (3, 4.5, 3)


def test_only_channels_between_lps_limit_the_lookahead():
    workload = parse("""
        EndTime 50;
        SimObject A { SimModel Synthetic { Output 2; Distribution {UNIFORM}; Delay {0.001, 3}; Population 2; } }
        SimObject B { SimModel Synthetic { Output 1; Delay {2}; } }
        NetList { A a on 0; B b on 1; a -> self, b; b -> a; }""")
    coupled = wsl.analyze(workload, cpus=2, latency=1e-6).coupling
    assert (coupled.lookahead, coupled.limiting_channels) == (2, ["b -> a (channel 0)"])


def test_a_long_run_is_sampled_and_agrees_with_its_trace(tmp_path):
    workload = wsl.load("phold", parameters={"N": 8, "Events": 1}, end_time=1e8)
    analysis = wsl.analyze(workload, cpus=2, latency=1e-6, max_events=500, time_limit=0)
    assert (analysis.events, analysis.sampled) == (500, True)
    wsl.run(workload, end_time=100, trace=tmp_path / "t.csv")
    traced = wsl.analyze(tmp_path / "t.csv", cpus=2, max_events=500, time_limit=0)
    assert (traced.splits, traced.simulated_time) == (analysis.splits, analysis.simulated_time)


@pytest.mark.parametrize(
    ("chains", "seconds", "lookahead", "target", "workers", "cause"),
    [
        (1, 1e-3, 1, "sequential", 1, "dependencies"),
        (4, 1e-3, 1, "lbts", 4, "dependencies"),
        (8, 1e-3, 1, "lbts", 8, "number of CPUs"),
        (8, 1e-3, 0, "timewarp", 8, "number of CPUs"),
        (8, 1e-9, 1, "sequential", 1, "Lookahead"),
    ],
)
def test_the_recommendation(tmp_path, chains, seconds, lookahead, target, workers, cause):
    """Each object feeds only itself, and no two events are simultaneous."""
    rows = (f"{n % chains},{n / chains},{n / chains},{seconds},{n},{n - chains}\n" for n in range(400))
    analysis = wsl.analyze(trace_file(tmp_path, CAUSED + "".join(rows)), cpus=8, lookahead=lookahead, latency=1e-6)
    assert (analysis.recommended.target, analysis.recommended.workers) == (target, workers)
    assert cause in analysis.bottleneck
    assert all(each.speedup <= each.speedup_bound * (1 + 1e-9) for each in analysis.forecasts)


@pytest.mark.parametrize("bad", [{"cpus": 0}, {"cpus": 1.5}, {"latency": 0}, {"gap": float("nan")}, {"end_time": 1}])
def test_bad_settings_are_refused(tmp_path, bad):
    with pytest.raises(wsl.WslError, match="--"):
        wsl.analyze(trace_file(tmp_path, "object,start,end,seconds\na,0,0,1\n"), **bad)


def test_names_stay_text_on_the_page(tmp_path):
    path = trace_file(tmp_path, "object,start,end,seconds\n<script>$x_{,0,1,1\nb,0,1,1\n")
    wsl.analyze(path, tmp_path / "page.html", cpus=2)
    page = (tmp_path / "page.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert page.count("<img") == 2
    with pytest.raises(wsl.WslError, match="would be lost"):
        wsl.analyze(path, path)


def test_the_command_measures_latency_and_horizon(tmp_path):
    arguments = ["phold", "--set", "N=16", "--end-time", "3", "--cpus", "1", "--json", "-o", tmp_path / "page.html"]
    ran = command("analyze", *arguments, cwd=tmp_path)
    assert ran.returncode == 0, ran.stderr
    analysis = json.loads(ran.stdout)
    assert analysis["optimal_seconds"] == pytest.approx(analysis["sequential_seconds"])
    assert analysis["coupling"]["links"]["threads"]["latency_seconds"] > 0
    assert "a run of the horizon kernel" in (tmp_path / "page.html").read_text()
