import json

import pytest
from kernel_runs import figures, phold, run, run_until

from wsl.base.errors import WslError

HEURISTICS = ["arrival", "global", "local"]

# Four pairs that never meet, each a request and its answer: no lookahead, and nothing to fear.
PAIRS = """
EndTime 40;
SimObject Player {
  SimModel Synthetic { Output 1; Delay {EXPONENTIAL(1)}; Population 1; Interval {UNIFORM}; Granularity 0.3; }
}
SimObject Partner { SimModel Synthetic { Output 1; Delay {EXPONENTIAL(1)}; Granularity 0.3; } }
NetList { Player a[4]; Partner b[4]; for i in 0..3 { a[i] -> b[i]; b[i] -> a[i]; } }
"""


def crowd():
    return phold(150, N=3, Events=1, L=0, Remote=1, Work=0.2)


def speculate(workload, until="peak_pending_events", least=1, **options):
    result = run_until(
        until, workload, "probabilistic", least=least, options={"training": 5, "heuristic": "local"} | options
    )
    assert figures(result) == figures(run(workload, "sequential", work_rate=1.0))
    return result.kernel


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_independent_events_overlap_without_rollback(heuristic):
    counters = speculate(PAIRS, "positives", heuristic=heuristic, threshold=0.5)
    assert counters["overlapped_events"] >= counters["positives"] > 0
    assert counters["rollbacks"] == 0


def test_the_local_heuristic_sees_that_pairs_never_meet_and_the_global_one_does_not():
    local, everywhere = (
        speculate(PAIRS, "requests", 50, heuristic=name, threshold=0.01) for name in ("local", "global")
    )
    assert local["positive_rate"] > 0.9
    assert everywhere["positive_rate"] < 0.3


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_a_wrong_guess_is_rolled_back_and_scored(heuristic):
    counters = speculate(crowd(), "false_positives", heuristic=heuristic, threshold=1)
    assert counters["rollbacks"] > 0
    assert 0 < counters["false_positives"] <= counters["positives"]
    assert 0 < counters["false_positive_rate"] <= 1


def test_a_threshold_of_zero_is_conservative():
    counters = speculate(crowd(), "true_negatives", threshold=0)
    assert counters["requests"] > counters["true_negatives"] > 0
    assert (counters["positive_rate"], counters["false_positive_rate"], counters["rollbacks"]) == (0, 0, 0)


def test_the_optimistic_baseline_refuses_nothing_and_needs_no_training():
    counters = speculate(crowd(), "false_positives", heuristic="optimistic", threshold=0, training=10**9)
    assert (counters["positive_rate"], counters["false_positive_rate"]) == (1, 1)


def test_saved_knowledge_skips_the_training_phase(tmp_path):
    path = str(tmp_path / "learned.json")
    assert speculate(PAIRS, training=1000, save=path)["requests"] == 0
    first = json.loads((tmp_path / "learned.json").read_text())
    seen = max(fact["count"] for fact in first["facts"])
    assert speculate(PAIRS, training=seen + 1)["requests"] == 0
    assert speculate(PAIRS, "positives", training=seen + 1, load=path, save=path)["positives"] > 0
    second = json.loads((tmp_path / "learned.json").read_text())
    kinds = [(old, new) for old, new in zip(first["facts"], second["facts"], strict=False) if old["channel"] >= 0]
    assert len(kinds) == 8
    assert all(new["count"] == 2 * old["count"] == pytest.approx(sum(new["masses"]), abs=2.5) for old, new in kinds)


def test_knowledge_of_another_workload_or_a_damaged_file_is_refused(tmp_path):
    path = tmp_path / "learned.json"
    run(PAIRS, "probabilistic", options={"save": str(path)}, work_rate=1.0)
    with pytest.raises(WslError, match="learned with objects = 8"):
        run(phold(1), "probabilistic", options={"load": str(path)})
    stored = json.loads(path.read_text())
    next(fact for fact in stored["facts"] if fact["channel"] == -2)["second"] = 10**6
    for text in (json.dumps(stored), "{", "[]"):
        path.write_text(text)
        with pytest.raises(WslError, match="not a file from --option save"):
            run(PAIRS, "probabilistic", options={"load": str(path)})
