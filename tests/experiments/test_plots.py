"""What the plots and the factors say, read from their data and their axes."""

import networkx as nx
import pytest
from matplotlib.figure import Figure
from studies import comparisons, record, repeated

import wsl
from wsl.base.result import Statistic
from wsl.experiments import shape
from wsl.report import outputs, plots, style, topology


def drawn(plot):
    figure = Figure()
    plot.draw(figure)
    return figure


def sweep(*names, **details):
    (comparison,) = comparisons(
        *(
            repeated(name, 100 * size * (1 + index), point={"N": size, "L": lookahead}, **details)
            for size in (1, 2, 3)
            for lookahead in (0.1, 1)
            for index, name in enumerate(names)
        )
    )
    return comparison


def test_a_target_looks_the_same_whatever_it_is_compared_with():
    def looks(*names):
        (legend,) = drawn(next(plots.performance_plots(sweep(*names)))).legends
        pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
        return {text.get_text(): (line.get_color(), line.get_marker()) for text, line in pairs}

    one, other = looks("sequential", "lbts", "mine"), looks("mine", "timewarp", "lbts")
    assert (one["lbts"], one["mine"]) == (other["lbts"], other["mine"])
    markers = [
        style.look(name)["marker"]
        for name in (*wsl.kernels.NAMES, "ross", "rootsim", "warped2", "omnetpp", "warped", "ns3", "sst", "simpy")
    ]
    assert len(set(markers)) == len(markers)


@pytest.mark.parametrize("noise", [(0.9, 1, 1.1), (0.1, 1, 9)])
def test_siblings_share_their_axes_and_intervals_stand_apart_inside_them(noise):
    cells = drawn(next(plots.performance_plots(sweep("sequential", "lbts", noise=noise)))).axes
    assert [axes.get_title() for axes in cells] == ["L=0.1", "L=1", "", ""]
    assert (cells[0].get_ylim(), cells[2].get_ylim()) == (cells[1].get_ylim(), cells[3].get_ylim())
    for axes in cells:
        whiskers = [segment for lines in axes.collections for segment in lines.get_segments()]
        assert len({segment[0][0] for segment in whiskers}) == 6
        bottom, top = axes.get_ylim()
        assert all(bottom <= low <= high <= top for (_, low), (_, high) in whiskers)


def test_counts_are_plotted_per_event_against_what_is_swept():
    comparison = sweep("timewarp", kernel={"rollbacks": 5000}, processed_events=2_000_000)
    efficiency, _, rollbacks, _ = drawn(next(plots.protocol_plots(comparison))).axes
    assert (list(efficiency.lines[0].get_ydata()), list(rollbacks.lines[0].get_ydata())) == ([0.5] * 3, [5] * 3)


def test_a_models_own_figures_count_once_for_each_seed():
    def run(name, seed):
        own = {"reports": {"served": 10 + 2 * seed}, "statistics": {"wait": Statistic(count=5, mean=seed, max=seed)}}
        return record(name, 100, **own).model_copy(update={"seed": seed})

    (comparison,) = comparisons([run(name, seed) for name in ("sequential", "lbts") for seed in range(3)])
    _, reports, statistics = outputs.blocks(comparison)
    assert reports.rows == [["served", "12 [7.032, 16.97]"]]
    assert statistics.rows == [["wait", "1 [-1.484, 3.484]", "5", "-", "-", "2"]]


@pytest.mark.parametrize(
    ("given", "kind", "degrees"),
    [
        ("grid", "grid of 5 by 6", (2, 4)),
        ("torus", "torus of 5 by 6", (4, 4)),
        (nx.grid_2d_graph(3, 10), "grid of 3 by 10", (2, 4)),
        (nx.cycle_graph(30), "ring", (2, 2)),
        (nx.star_graph(29), "tree", (1, 29)),
        (nx.complete_graph(30), "complete", (29, 29)),
        (nx.circulant_graph(30, [1, 2]), "irregular", (4, 4)),
        (nx.disjoint_union(nx.path_graph(15), nx.path_graph(15)), "2 separate parts", (1, 2)),
    ],
)
def test_the_topology_and_its_degrees_are_derived_from_the_net_list(given, kind, degrees):
    found = shape.shape(wsl.generate({"objects": 30, "topology": given, "population": 1}))
    assert (found.kind, found.out_degree[::2]) == (kind, degrees)


@pytest.mark.parametrize(("side", "is_whole"), [(4, True), (40, False)])
def test_a_torus_is_drawn_on_its_rows_and_columns(side, is_whole):
    workload = wsl.generate({"objects": side * side, "topology": "torus", "population": 1})
    sketch, figure = shape.sketch(workload, shape.shape(workload).lattice), Figure()
    topology.draw_sketches({"": sketch}, figure)
    places = {tuple(place) for each in figure.axes[0].collections[-4:] for place in each.get_offsets().tolist()}
    assert places == {(x, -y) for x in range(min(side, 32)) for y in range(min(side, 32))}
    assert topology.wraps_round(sketch) == is_whole


@pytest.mark.parametrize("objects", [16, 4096])
def test_a_group_channel_counts_all_its_members(objects):
    found = shape.shape(wsl.load("phold", parameters={"N": objects}))
    assert (found.kind, found.out_degree, found.in_degree) == ("complete", *[(objects - 1,) * 3] * 2)
