"""The bundled workloads agree on every kernel, and with what theory or their papers say."""

import math

import pytest
from small_suite import SMALL

import wsl
from wsl.kernels import NAMES
from wsl.language import bundled_workloads


def run(name, end_time=None, **parameters):
    result = wsl.run(name, parameters=parameters, end_time=end_time)
    assert result.status in ("completed", "end-time"), result.error
    return result


@pytest.mark.parametrize("name", SMALL)
def test_one_digest_and_one_set_of_reports_on_every_kernel(name):
    end_time, parameters = SMALL[name]
    workload = wsl.load(name, parameters=parameters, end_time=end_time)
    expected = wsl.run(workload)
    assert expected.committed_events > 300
    for target in set(NAMES) - {"sequential"}:
        for workers in (1, 2, 3):
            result = wsl.run(workload, target, workers=workers)
            assert (result.digest, result.reports) == (expected.digest, expected.reports), (target, result.error)
            assert result.statistics == expected.statistics


@pytest.mark.parametrize("name", bundled_workloads())
def test_every_workload_is_clean_and_takes_work(name):
    workload = wsl.load(name)
    assert not workload.warnings
    assert workload.parameters["Work"] == 0


@pytest.mark.parametrize(("lookahead", "published"), [(0.1, 159.86), (100, 156.12), (1000, 119.16)])
def test_cqn_has_its_papers_event_density(lookahead, published):
    assert run("cqn", 43_200, L=lookahead).committed_events / 43_200 == pytest.approx(published, rel=0.01)


def test_expanded_events_leave_the_queueing_network_the_same():
    expanded = run("cqn-expanded").reports["served"]
    assert expanded == pytest.approx(run("cqn", 20_000, Tandems=4, Queues=48, L=10).reports["served"], rel=0.03)


def test_mm1_matches_theory():
    reports = run("mm1", 1e6, ArrivalRate=0.6, ServiceRate=0.8).reports
    assert reports["served"] / 1e6 == pytest.approx(0.6, rel=0.01)
    assert reports["busy_time"] / 1e6 == pytest.approx(0.6 / 0.8, rel=0.01)
    assert reports["time_in_system"] / reports["served"] == pytest.approx(1 / (0.8 - 0.6), rel=0.03)


@pytest.mark.parametrize(
    "parameters", [{"Side": 4, "Pucks": 12}, {"Side": 2, "Pucks": 39}], ids=["roomy", "full sectors"]
)
def test_pucks_conserve_energy_and_number(parameters):
    reports = run("pucks", 30, Slots=40, **parameters).reports
    assert min(reports["collisions"], reports["crossings"]) > 500
    assert reports["end_energy"] == pytest.approx(reports["start_energy"], rel=1e-12)
    assert reports["pucks"] == parameters["Pucks"] * parameters["Side"] ** 2


def test_every_fish_is_alive_or_eaten():
    reports = run("sharks", 20).reports
    assert 0 < reports["eaten"] < reports["fish"]
    assert reports["fish"] + reports["eaten"] == 16 * 16 * 8
    assert run("sharks", 20, Sharks=0, Slots=31).reports["eaten"] == 0


def test_mesh_acknowledges_its_packets_over_shortest_paths():
    reports = run("mesh").reports
    assert reports["sent"] == pytest.approx(57 * 100, rel=0.05)
    assert reports["sent"] - reports["acknowledged"] < 10
    routers = [
        abs(n // 8 - row) + abs(n % 8 - column) + 1 for n in range(57) for row, column in [(1, 2), (3, 4), (5, 6)]
    ]
    round_trip = 2 * 0.002 * sum(routers) / len(routers)
    assert reports["round_trip_time"] / reports["acknowledged"] == pytest.approx(round_trip, rel=0.03)


def test_lte_carries_its_load_and_talks_to_two_rings_of_cells():
    reports = run("lte").reports
    assert reports["offered"] == pytest.approx(48 * 2 * 25 * 0.4 * 100, rel=0.02)
    assert reports["delivered"] + reports["corrupted"] == pytest.approx(reports["offered"], rel=0.02)
    workload = wsl.load("lte")
    assert len(set(workload.channel_first[10:28]) - {0}) == 18


def test_dbs_needs_far_fewer_barriers_than_lbts_on_lte():
    lbts, dbs = (wsl.run("lte", target, end_time=10, workers=2) for target in ("lbts", "dbs"))
    assert dbs.digest == lbts.digest
    assert 0 < 10 * dbs.kernel["windows"] <= lbts.kernel["windows"]


def test_pcs_without_mobility_blocks_as_erlang_b_says():
    terms = [(2.5 * 3) ** busy / math.factorial(busy) for busy in range(11)]
    result = run("pcs", 2000, Side=10, Mobility=0)
    assert result.statistics["blocked"].mean == pytest.approx(terms[-1] / sum(terms), rel=0.03)
    assert result.statistics["dropped"].count == 0


def test_an_epidemic_reaches_the_share_that_percolation_gives():
    reproduction, share = 10 * 0.05 / (0.05 + 1 / 5), 1.0
    for _ in range(200):
        share = 1 - math.exp(-reproduction * share)
    statistics = run("epidemic", People=40_000).statistics
    assert statistics["infected at"].count / 40_000 == pytest.approx(share, rel=0.02)
    assert statistics["recovered at"].count == statistics["infected at"].count


def test_an_epidemic_takes_the_users_graph(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.txt").write_text("a b\nb c\nd e\n")
    assert run("epidemic", Network="chain.txt", Seeds=1, Rate=1e6).statistics["infected at"].count == 3


def test_the_network_accounts_for_every_packet():
    count = run("network", Side=6, Rate=1.5, Loss=0.01, Timeout=25, Until=300).reports
    assert min(count.values()) > 0
    assert count["sent"] == count["acknowledged"] + count["late"] + count["dropped"] + count["lost"]
    assert count["sent"] == count["acknowledged"] + count["timed_out"]


def test_latency_at_light_load_follows_path_lengths():
    result = run("network", Side=6, Rate=0.002, Loss=0, Until=200_000)
    hops = sum(min(x, 6 - x) + min(y, 6 - y) for x in range(6) for y in range(6)) / 35
    latency = result.statistics["latency"]
    assert (latency.mean, latency.min) == (pytest.approx(1.5 * hops, rel=0.015), pytest.approx(1.5))
    assert result.reports["timed_out"] == 0


def test_c17_gives_its_truth_table():
    reports = run("c17", Vectors=32).reports
    for vector in range(32):
        n1, n2, n3, n6, n7 = (vector >> bit & 1 for bit in range(5))
        n22 = n1 & n3 | n2 & (1 - (n3 & n6))
        n23 = (n2 | n7) & (1 - (n3 & n6))
        assert (reports[f"in {vector}"], reports[f"out {vector}"]) == (vector, n22 + 2 * n23)
