"""`wsl-translate --verify` of kernels and event lists, right ones and ones that are wrong on purpose."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from commands import call, command, record
from own_samples import line_of, scaffold

import wsl
from wsl.cli import translate
from wsl.host.lookahead import least_delay
from wsl.language import parse
from wsl.translate.trials.workloads import WITNESS, conformance_cases, random_cases
from wsl.translate.verify import conformance_runs, differences

FAULTY = Path(__file__).with_name("faulty.py")


@pytest.fixture
def verify(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FAULTY, tmp_path)

    def run(*arguments):
        status = call(translate.main, "--time-limit=60", "--verify", *arguments)
        return status, capsys.readouterr().out

    return run


def test_a_right_kernel_passes_though_it_refuses_some_runs(verify):
    status, said = verify("faulty.py", "--option=fault=refuse")
    assert status == 0 and said.endswith("\nPassed.\n"), said
    assert re.search(r"matches +1,2 workers +\d+ random workloads", said)
    assert re.search(r"refused +2-5 workers +\d+ random workloads\n +It needs lookahead", said)
    assert all(f" {run.title}\n" in said for run in conformance_runs())
    assert not list(Path().glob("*.wsl"))


def test_the_scaffold_passes_with_both_event_lists(verify):
    status, said = verify(str(scaffold("kernel", "mine")))
    assert status == 0 and "refused" not in said, said
    assert "random workloads with ladder" in said and "random workloads with slices" in said


@pytest.mark.parametrize(
    ("fault", "kind", "cause", "event"),
    [
        ("wide", "An error", "out of order", r"Event \d+ of .* should be the one for time"),
        ("lose", "A wrong result", "committed_events is", r"Event \d+ of .* should be the one for time"),
        ("payload", "A wrong result", "digest is", r"is wrong by its event \d+, .* look at payloads"),
        ("wait", "A hang", "no event for 3 s", "never committed"),
        ("index", "An error", f"faulty.py:{line_of(FAULTY, '# index')}: .* IndexError", "never committed"),
        ("segfault", "A crash", "Segmentation fault.*\n.*\n +about to fall 2", "never committed"),
    ],
)
def test_a_fault_is_told_apart_and_shrunk(verify, fault, kind, cause, event):
    Path("faulty-failure.wsl").write_text("precious")
    status, said = verify("faulty.py", f"--option=fault={fault}", *["--time-limit=3"] * (fault == "wait"))
    report = said.partition(f"\n{kind}. The smallest workload found to show it is faulty-failure-2.wsl: ")[2]
    assert status == 1 and re.search(f"{cause}(?s:.*)First wrong event:\n.*{event}", report), said
    assert Path("faulty-failure.wsl").read_text() == "precious"

    line = Path("faulty-failure-2.wsl").read_text().splitlines()[-1].removeprefix("// ")
    words = shlex.split(line)
    right = wsl.run("faulty-failure-2.wsl", seed=int(words[words.index("--seed") + 1]))
    assert line in report and right.digest in report and right.committed_events <= 20
    if fault == "lose":
        again = record(command("run", *words[2:], "--json", cwd=".", PSAF_BOUNDS_CHECK=1))
        assert again["committed_events"] < right.committed_events


def test_an_exception_in_init_is_no_refusal(verify):
    status, said = verify("faulty.py", "--option=fault=python", "-o", "least.wsl")
    assert status == 1 and f"faulty.py:{line_of(FAULTY, '# python')}:13: error: ZeroDivisionError" in said
    assert "--workers 3" in Path("least.wsl").read_text()


def test_an_event_list_that_ignores_the_order_of_ties(verify):
    scaffold(
        "queue", "shelf", ("other.event.precedes(one.event)", "kit.before(other.event.stamp(), one.event.stamp())")
    )
    status, said = verify("shelf.py", "--target=sequential")
    assert status == 1 and "A wrong result" in said and "--option queue=shelf.py" in said
    assert Path("shelf-failure.wsl").read_text().startswith(WITNESS)  # No synthetic object can tell.


@pytest.mark.parametrize(
    "arguments", ["faulty.py --option=falt=1", "shelf.py --option=nothing=1", "shelf.py -t simpy", "absent.py", "lbts"]
)
def test_bad_usage_starts_no_run(verify, arguments):
    scaffold("queue", "shelf")
    assert verify(*arguments.split()) == (2, "")


def test_the_random_workloads_are_seeded_and_varied():
    cases = list(random_cases(0, 120))
    assert cases == list(random_cases(0, 120)) != list(random_cases(1, 120))
    assert {case.workers for case in cases} == {1, 2, 3, 4, 5}
    workloads = [parse(case.text) for case in cases]
    delays = {bool(least_delay(each, [kind.description(["python"]) for kind in each.types])) for each in workloads}
    assert delays == {False, True}
    assert any(each.object_count < case.workers for each, case in zip(workloads, cases, strict=True))
    assert all(any(words in case.text for case in cases) for words in (WITNESS, "EventSize 300", "Duration", " on 3"))


def test_the_conformance_cases_hold_their_flags():
    for (case, *_), run in zip(conformance_cases(), conformance_runs(), strict=True):
        assert not differences(wsl.run(parse(case.text), seed=case.seed), run.expected)
