"""wsl-run, wsl-translate, a translated model on its own, and the same through the Python API."""

import re
import shutil

import pytest
from commands import command, python, record
from translate_support import CONFORMANCE, DIGESTS, PHOLD

import wsl
from wsl.translate.targets import all_targets, find_target

TORUS = CONFORMANCE / "torus.wsl"


def test_a_model_runs_without_its_workload_and_keeps_its_defaults(tmp_path):
    shutil.copy(PHOLD[0], tmp_path / "mön model.wsl")
    flags = [*PHOLD[1:], "--seed", 7, "--end-time", 50, "--target", "Time-Warp"]
    assert command("translate", "mön model.wsl", *flags, cwd=tmp_path).stdout == "mön model_timewarp.py\n"
    (tmp_path / "mön model.wsl").unlink()

    result = record(python("mön model_timewarp.py", "--workers", 2, "--json", cwd=tmp_path))
    assert (result["target"], result["workers"], result["seed"]) == ("timewarp", 2, 7)
    assert result["digest"] == DIGESTS["phold.wsl --end-time 50 --seed 7"]
    result = record(python("mön model_timewarp.py", "--seed", 0, "--end-time", 5, "--json", cwd=tmp_path))
    assert result["digest"] == wsl.run(PHOLD[0], parameters={"N": 64, "Events": 4}, end_time=5).digest


def test_the_result_for_people(tmp_path):
    ended = command("run", TORUS, cwd=tmp_path)
    assert ended.returncode == 0
    assert re.search(rf"^digest +{DIGESTS['torus.wsl']}$", ended.stdout, re.MULTILINE)
    assert re.search(r"^committed events +10,692$", ended.stdout, re.MULTILINE)
    assert "\x1b" not in ended.stdout + ended.stderr


def test_a_failed_run_still_gives_its_record(tmp_path):
    ended = command("run", CONFORMANCE / "zero-delay-chain.wsl", "--max-depth", 10, "--json", cwd=tmp_path)
    assert ended.returncode == 1
    assert wsl.Result.model_validate_json(ended.stdout).status == "failed"
    assert "error: " in ended.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run"], "wsl-run phold"),
        (["run", "phold", "--target", "horizn"], "Did you mean 'horizon'?"),
        (["run", "phold", "--option", "qeue=heap"], "Did you mean 'queue'?"),
        (["run", "phold", "--workers", "0"], "--workers"),
        (["translate", "phold", "--list"], "only one of"),
    ],
)
def test_bad_usage(arguments, message, tmp_path):
    ended = command(*arguments, cwd=tmp_path)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert message in ended.stderr
    assert "Traceback" not in ended.stderr


def test_nothing_is_lost_to_a_bad_translation(tmp_path):
    workload, model = tmp_path / "model.wsl", tmp_path / "model.py"
    model.write_text("old")
    workload.write_text("NetList { Nobody a; }")
    with pytest.raises(wsl.WslError, match=r"model\.wsl:1:11"):
        wsl.translate(workload, "lbts", model)
    shutil.copy(TORUS, workload)
    with pytest.raises(wsl.WslError, match="replace the input itself"):
        wsl.translate(workload, "lbts", workload)
    assert (model.read_text(), workload.read_text()) == ("old", TORUS.read_text())


def test_translating_runs_no_code(tmp_path):
    code = f"Object {{A}} {{ Variables [[ X = open({str(tmp_path / 'ran')!r}, 'w') ]]; }}"
    (tmp_path / "a.wsl").write_text(
        f"SimObject A {{ SimModel Python {{ {code} }} SimModel SimPy {{ {code} }} }} NetList {{ A a; }}"
    )
    for target in ("horizon", "simpy"):
        assert "open(" in wsl.translate(tmp_path / "a.wsl", target, tmp_path / "a.py").read_text()
    assert not (tmp_path / "ran").exists()


def test_a_type_that_the_target_cannot_run_is_refused(tmp_path):
    (tmp_path / "a.wsl").write_text("SimObject A { SimModel ROSS { } } NetList { A a; }")
    with pytest.raises(wsl.WslError, match="lbts cannot run A, described only for ross"):
        wsl.translate(tmp_path / "a.wsl", "lbts", tmp_path / "a.py")


def test_lists_and_help(tmp_path):
    assert re.search(r"^phold +PHOLD.*\n +N=1024", command("run", "--list", cwd=tmp_path).stdout, re.MULTILINE)
    targets = command("translate", "--list", cwd=tmp_path, ROSS_ROOT="/nowhere").stdout
    assert re.search(r"^sequential +yes", targets, re.MULTILINE)
    assert re.search(r"^ross +no.*\n +ROSS_ROOT is /nowhere", targets, re.MULTILINE)

    ended = command("run", "--help", cwd=tmp_path)
    for target in all_targets():
        assert all(name in ended.stdout for name in target.options.model_fields)


def test_the_api():
    assert callable(wsl.translate)
    assert all(getattr(wsl, name) for name in wsl.__all__)
    assert find_target("TIME_WARP").name == "timewarp"
    workload = wsl.load(TORUS)
    result = wsl.run(workload, "lbts", workers=2, per_object=True)
    assert result.digest == DIGESTS["torus.wsl"]
    assert sum(result.per_object.events) == result.committed_events
    assert wsl.run(workload, end_time=3).last_event_tick == 2_000_000_000
    with pytest.raises(wsl.WslError, match="parameters"):
        wsl.run(workload, parameters={"Side": 3})
