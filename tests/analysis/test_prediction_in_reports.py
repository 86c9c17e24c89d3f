"""A study stores what wsl-analyze expects of each parallel run, and its report shows it."""

import wsl


def test_prediction_stands_beside_measurement(tmp_path):
    experiment = {"workload": "ping-pong", "end_time": 200, "targets": ["sequential", "lbts"], "workers": 2}
    results = wsl.bench(experiment, tmp_path, repetitions=1, warmups=0)
    predictions = {result.target: result.study.prediction for result in results}
    assert predictions["sequential"] is None
    assert predictions["lbts"].speedup > 0
    assert 1 <= predictions["lbts"].speedup_bound <= 2
    assert "Predicted speedup" in (tmp_path / "report.html").read_text()
