import numpy as np
import pytest
from scipy import stats
from studies import comparisons, record, repeated

from wsl.base.errors import WslError
from wsl.base.result import Machine
from wsl.experiments import metg
from wsl.experiments.baseline import changes
from wsl.experiments.statistics import Estimate, sample
from wsl.experiments.wording import duration, scaled, with_interval
from wsl.report import findings


def said(paragraphs):
    return " ".join(paragraph.text for paragraph in paragraphs)


def test_intervals_are_students_and_welchs_on_logarithms():
    fast, slow = [10.0, 12.0, 11.0, 14.0], [5.0, 5.5, 4.0]
    mean, ratio = sample(fast).mean, sample(fast).over(sample(slow))
    assert mean.value == pytest.approx(stats.gmean(fast))
    assert (mean.low, mean.high) == pytest.approx(np.exp(stats.ttest_1samp(np.log(fast), 0).confidence_interval()))
    welch = stats.ttest_ind(np.log(fast), np.log(slow), equal_var=False)
    assert (ratio.low, ratio.high) == pytest.approx(np.exp(welch.confidence_interval()))


def test_one_run_has_no_interval_and_no_run_has_no_mean():
    assert sample([3.0]).mean.factor is None
    assert sample([None, 0]) is None


def test_a_wrong_run_is_out_of_the_average_and_its_target_cannot_win():
    (comparison,) = comparisons(
        repeated("sequential", 100), repeated("lbts", 200), [record("lbts", 9999, digest="0000000000000bad")]
    )
    assert comparison.cells[1].rate.mean.value == pytest.approx(200)
    assert comparison.points[0].speedup(comparison.cells[1]).value == pytest.approx(2)
    assert said(findings.fastest(comparison)).startswith("sequential")
    assert "WRONG" in said(findings.verification(comparison))
    assert not comparison.is_sound


def test_the_finding_says_who_is_fastest_where():
    (comparison,) = comparisons(
        *(
            repeated(name, rate, point={"N": size, "L": lookahead}, workers=2)
            for size in (1, 2)
            for lookahead in (0.1, 1)
            for name, rate in (("lbts", 100 * lookahead), ("timewarp", 50))
        )
    )
    assert said(findings.fastest(comparison)) == (
        "timewarp (2 workers) is fastest at 2 of 4 points: L=0.1. lbts (2 workers) is fastest at 2 of 4 points: L=1."
    )


def test_a_lead_within_noise_is_called_so():
    (comparison,) = comparisons(repeated("sequential", 100), repeated("lbts", 101))
    assert said(findings.fastest(comparison)) == (
        "lbts and sequential share the lead, within noise, at 100 to 101 events a second."
    )


def at_sizes(rates, sizes=(1, 2, 3), **details):
    return [repeated(name, rate(size), point={"N": size}, **details) for size in sizes for name, rate in rates.items()]


@pytest.mark.parametrize(
    ("rate", "text"),
    [
        (lambda size: 101, "sequential and lbts share the lead, within noise, at every point."),
        (lambda size: 200, "lbts is fastest at every point."),
        (
            lambda size: 100 * size,
            "lbts is fastest at 2 of 3 points: N=2 or 3. "
            "sequential and lbts share the lead, within noise, at 1 of 3 points: N=1.",
        ),
    ],
)
def test_no_target_is_called_fastest_where_its_lead_is_within_noise(rate, text):
    (comparison,) = comparisons(*at_sizes({"sequential": lambda size: 100, "lbts": rate}))
    assert said(findings.fastest(comparison)) == text


def test_neighbouring_values_are_given_by_their_ends():
    rates = {"sequential": lambda size: 250, "lbts": lambda size: 100 * size}
    (comparison,) = comparisons(*at_sizes(rates, range(1, 31)))
    assert "28 of 30 points: N=3 to 30." in said(findings.fastest(comparison))


def test_a_lead_must_hold_over_every_other_and_a_single_run_proves_none():
    (shaky,) = comparisons(repeated("lbts", 200), repeated("cmb", 150), repeated("dbs", 140, noise=(0.6, 1, 1.6)))
    assert said(findings.fastest(shaky)).startswith("lbts and dbs share the lead")
    (single,) = comparisons([record("lbts", 200), record("cmb", 150)])
    assert said(findings.fastest(single)).startswith("lbts had the highest rate")


def test_time_is_divided_over_all_workers_and_unknown_where_a_record_lacks_it():
    rows = [
        {"work_seconds": 0.8, "kernel_seconds": 0.1, "waiting_seconds": 0, "undone_seconds": 0.1},
        {"work_seconds": 0.2, "kernel_seconds": 0.1, "waiting_seconds": 0.7, "undone_seconds": 0},
    ]
    (comparison,) = comparisons(
        repeated("timewarp", 100, per_worker=rows), repeated("ross", 100, per_worker=[{"committed_events": 1}])
    )
    shares = {"work": 0.5, "kernel": 0.1, "waiting": 0.35, "undone": 0.05}
    assert [cell.time_shares for cell in comparison.cells] == [pytest.approx(shares), {}]
    assert said(findings.losses(comparison)).endswith("went to waiting for timewarp (35.0%).")


def test_cautions_name_noise_crowding_and_uneven_load_and_nothing_else():
    (quiet,) = comparisons(repeated("lbts", 100, workers=2, per_worker=[{"committed_events": 5}] * 2))
    assert findings.cautions(quiet) == []
    (comparison,) = comparisons(
        repeated("noisy", 100, noise=(0.7, 1, 1.3)),
        repeated("crowded", 100, workers=3),
        repeated("lopsided", 100, workers=2, per_worker=[{"committed_events": 90}, {"committed_events": 10}]),
    )
    noise, crowding, load = (caution.text for caution in findings.cautions(comparison))
    assert noise.startswith("Noisy")
    assert "for noisy." in noise
    assert "exceeded cores for crowded (3 workers)." in crowding
    assert "90.0% of the events for lopsided" in load


def test_machines_are_kept_apart_and_a_record_given_twice_counts_once():
    here = repeated("lbts", 100)
    found = comparisons(here, here, repeated("lbts", 300, cpu="Other"))
    assert [(len(each.runs), round(each.cells[0].rate.mean.value)) for each in found] == [(3, 100), (3, 300)]


def test_records_from_wsl_run_are_verified_against_a_sequential_one():
    runs = [record("sequential", 1), record("lbts", 2), record("horizon", 3, committed_events=7)]
    (comparison,) = comparisons([run.model_copy(update={"study": None}) for run in runs])
    assert [run.study.verdict for run in comparison.runs] == ["verified", "verified", "wrong"]
    assert comparison.runs[2].study.reason == "committed_events is 7, not 1000000."


def test_metg_is_the_overhead_of_a_target_with_a_fixed_cost_per_event():
    overheads = {"light": 0.00001, "middling": 0.003, "heavy": 5}
    (comparison,) = comparisons(
        *(
            repeated(name, 2 * 1000 / (work + overhead), point={"Work": work}, work=work, workers=2)
            for work in (0, 0.001, 0.01, 0.1)
            for name, overhead in overheads.items()
        )
    )
    found = [(curve.metg.relation, curve.metg.milliseconds) for curve in metg.curves(comparison)[""]]
    assert found == [("<=", 0.001), ("=", pytest.approx(0.003)), (">", 0.1)]


def test_there_is_no_metg_unless_granularity_is_swept():
    (comparison,) = comparisons(*(repeated("lbts", 100, point={"N": size}, work=0.1) for size in (1, 2)))
    assert metg.curves(comparison) == {}


def test_a_baseline_shows_only_changes_beyond_noise():
    before = comparisons(*(repeated(name, 100) for name in ("up", "down", "level", "shaky", "wrong", "gone")))
    after = comparisons(
        repeated("up", 150),
        repeated("down", 80),
        repeated("level", 99),
        repeated("shaky", 80, noise=(0.6, 1, 1.5)),
        [*repeated("wrong", 100), record("wrong", 100, verdict="wrong")],
        repeated("new", 100),
    )
    found = changes(after, before, tolerance=0.02)
    outcomes = ["faster", "slower", "within noise", "within noise", "broken", "not in the baseline"]
    assert [change.outcome for change in found.cells] == outcomes
    assert found.dropped == ["gone"]


@pytest.mark.parametrize(
    ("before", "message"),
    [
        (repeated("lbts", 100, cpu="Other"), "one machine"),
        (repeated("lbts", 100, point={"N": 1}), "no run in it has the same workload"),
        ([record("lbts", 100)], "2 repetitions"),
    ],
)
def test_a_baseline_that_can_show_nothing_is_refused(before, message):
    with pytest.raises(WslError, match=message):
        changes(comparisons(repeated("lbts", 100)), comparisons(before), tolerance=0.02)


def at_work_rate(work_rate, rate, work):
    machine = Machine(cpu="One", cores=2, work_rate=work_rate)
    return comparisons([each.model_copy(update={"machine": machine}) for each in repeated("lbts", rate, work=work)])


@pytest.mark.parametrize(
    ("work_rate", "rate", "work", "outcome"),
    [
        (1300, 77, 0.1, "other work rate"),  # The same code, with 30% more turns of the loop.
        (1300, 77, None, "other work rate"),
        (700, 100, 0.1, "other work rate"),  # Less work in the same time may hide slower code.
        (1300, 50, 0.1, "slower"),
        (1300, 120, 0.1, "faster"),
        (1300, 77, 0.0, "slower"),
        (1010, 99, 0.1, "within noise"),
    ],
)
def test_a_baseline_allows_for_another_work_rate(work_rate, rate, work, outcome):
    found = changes(at_work_rate(work_rate, rate, work), at_work_rate(1000, 100, work), tolerance=0.02)
    assert [change.outcome for change in found.cells] == [outcome]
    assert ("--work-rate 1000," in (found.caution or "")) == (outcome == "other work rate")


def test_extra_threads_count_against_the_cores():
    (comparison,) = comparisons(
        repeated("lbts", 100, workers=2),
        repeated("crowded", 100, workers=2, extra_threads=1),
        repeated("fitting", 100, workers=1, extra_threads=1),
    )
    assert "cores for crowded (2 workers), counting its 1 extra thread. " in said(findings.cautions(comparison))


def test_an_interval_gives_both_ends_in_units_that_cannot_be_mistaken():
    assert with_interval(Estimate(12e6, 1.1), scaled) == "12.0 M [10.9, 13.2]"
    assert with_interval(Estimate(1.0, 2), duration) == "1.00 s [500 ms, 2.00 s]"
    assert with_interval(Estimate(5, 12345.0)) == "5.00 [0.000405, 61,725]"
    assert with_interval(Estimate(5)) == "5.00"
