"""Small files of the kinds that people have, through the commands."""

import gzip
import json
from pathlib import Path

import pytest
from commands import call

import wsl
from wsl.cli import analyze, bench, import_

FILES = Path(__file__).parent / "files"


@pytest.mark.parametrize(
    ("name", "flags", "said", "objects", "channels"),
    [
        ("k4.graph", [], "METIS: 4 nodes, 6 edges, undirected", 4, 12),
        ("dimacs.col", [], "DIMACS: 3 nodes, 2 edges, undirected", 3, 4),
        ("adjlist.txt", ["--format", "adjacency-list"], "an adjacency list: 4 nodes, 5 edges, undirected", 4, 10),
        ("adjlist.txt", ["--format", "edge-list"], "Not used: the edges' 'weight', 'column4'", 4, 6),
        ("arrow-numbers.txt", [], "an adjacency list: 4 nodes, 3 edges, directed", 4, 3),
        ("header-id.csv", [], "a header: 3 nodes, 2 edges, undirected", 3, 4),
        ("gephi-directed.csv", [], "a Gephi table: 3 nodes, 2 edges, directed", 3, 2),
        ("text-attr.csv", [], "not numbers are left out: 'column 3'", 3, 4),
        ("zero-one.csv", [], "1 repeated edge", 3, 5),
        ("attr.graphml", [], "GraphML: 2 nodes, 1 edge, undirected", 2, 2),
        ("path.mtx", [], "Matrix Market: 3 nodes, 2 edges, undirected", 3, 4),
        ("two.net", [], "Pajek: 2 nodes, 1 edge, undirected", 2, 2),
        ("two.dot", [], "DOT: 2 nodes, 1 edge, directed", 2, 1),
        ("two.gexf", [], "GEXF: 2 nodes, 1 edge, undirected", 2, 2),
    ],
)
def test_an_import_says_what_it_read(tmp_path, capsys, name, flags, said, objects, channels):
    assert call(import_.main, FILES / name, *flags, "-o", tmp_path / "out.wsl") == 0
    assert said in capsys.readouterr().err
    workload = wsl.load(tmp_path / "out.wsl")
    assert (workload.object_count, len(workload.channel_first)) == (objects, channels)


@pytest.mark.parametrize(
    ("main", "name", "flags", "cause"),
    [
        (import_.main, "adjlist.txt", [], "--format edge-list or --format adjacency-list"),
        (import_.main, "k4.graph", ["--format", "metsi"], "Did you mean 'metis'?"),
        (import_.main, "lfs.csv", [], "this is a Git LFS pointer"),
        (import_.main, "page.bench", [], "this is a web page"),
        (import_.main, "many-runs.yaml", [], "in no other format"),
        (analyze.main, "lfs.csv", [], "this is a Git LFS pointer"),
        (bench.main, "many-runs.yaml", ["--dry-run"], "runs, past the limit of 1,000,000"),
        (bench.main, "aliases.yaml", ["--dry-run"], "passes the limit of 1 MiB"),
    ],
)
def test_a_refusal_is_one_error(tmp_path, monkeypatch, capsys, main, name, flags, cause):
    monkeypatch.chdir(tmp_path)
    assert call(main, FILES / name, *flags) == 2
    said = capsys.readouterr().err
    assert (cause in said, said.count("error:"), list(tmp_path.iterdir())) == (True, 1, [])


def test_an_undriven_net_that_reaches_no_output_is_a_warning(tmp_path, capsys):
    assert call(import_.main, FILES / "dangling.bench", "--vectors", "all", "-o", tmp_path / "out.wsl") == 0
    assert "dangling.bench:4: nothing drives 'Phi'" in capsys.readouterr().err
    assert wsl.load(tmp_path / "out.wsl").object_count == 4


def test_a_long_line_near_the_end(tmp_path, monkeypatch, capsys):
    """Long enough that time in its square would pass the tests' limit."""
    monkeypatch.chdir(tmp_path)
    Path("long.txt.gz").write_bytes(gzip.compress(f"a b\nb c\nc {'d' * 4_000_000}\nc a\n".encode()))
    assert call(import_.main, "long.txt.gz") == 0
    assert "4 nodes, 4 edges" in capsys.readouterr().err
    assert wsl.load("long.wsl").object_count == 4


@pytest.mark.parametrize("name", ["desmetrics.csv", "events.elog"])
@pytest.mark.parametrize(("flags", "seconds"), [([], 1e-5), (["--event-seconds", "0.5"], 0.5)])
def test_an_outside_trace_has_equal_costs(capsys, name, flags, seconds):
    assert call(analyze.main, FILES / name, "--json", "--cpus", 2, *flags) == 0
    printed = capsys.readouterr()
    assert f"no processing times, so all events cost an equal {seconds:g} s" in printed.err
    analysis = json.loads(printed.out)
    assert (analysis["events"], analysis["objects"], analysis["sequential_seconds"]) == (2, 2, 2 * seconds)
