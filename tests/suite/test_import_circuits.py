import random

import fuzzing
import pytest
from commands import command

import wsl
from wsl.importers import import_file
from wsl.kernels import NAMES
from wsl.language import locate, parse

HALF_ADDER = "# Two bits in, two out.\nINPUT(a)\nINPUT(b)\nOUTPUT(s)\nOUTPUT(c)\ns = XOR(a, b)\nc = AND(a, b)\n"
RULES = {
    "AND": all,
    "NAND": lambda bits: not all(bits),
    "OR": any,
    "NOR": lambda bits: not any(bits),
    "XOR": lambda bits: sum(bits) % 2,
    "XNOR": lambda bits: 1 - sum(bits) % 2,
    "NOT": lambda bits: not bits[0],
    "BUFF": lambda bits: bits[0],
}


def imported(folder, circuit, vectors=None, encoding="utf-8"):
    (folder / "circuit.bench").write_bytes(circuit.encode(encoding))
    if vectors is not None:
        (folder / "vectors.txt").write_bytes(vectors.encode(encoding))
    return import_file(folder / "circuit.bench", vectors=None if vectors is None else str(folder / "vectors.txt")).text


def bench_text(inputs, outputs, elements):
    ports = [f"INPUT({net})" for net in inputs] + [f"OUTPUT({net})" for net in outputs]
    return "\n".join(ports + [f"{net} = {kind}({', '.join(nets)})" for net, (kind, *nets) in elements.items()])


def multiplier(bits):
    """Rows of ripple-carry adders."""
    elements = {}

    def gate(*definition):
        elements[f"g{len(elements)}"] = definition
        return f"g{len(elements) - 1}"

    zero = gate("XOR", "a0", "a0")
    total = [zero] * (2 * bits)
    for row in range(bits):
        carry = zero
        for column in range(bits):
            terms = total[row + column], gate("AND", f"a{column}", f"b{row}"), carry
            total[row + column] = gate("XOR", *terms)
            carry = gate("NAND", *(gate("NAND", terms[n], terms[n - 1]) for n in range(3)))
        total[row + bits] = carry
    return bench_text([f"{operand}{bit}" for operand in "ab" for bit in range(bits)], total, elements)


def test_a_multiplier_multiplies_on_every_kernel(tmp_path):
    pairs = [(255, 255), (0, 77), (129, 3), (200, 171), (1, 1)]
    vectors = "\n".join(f"{a:08b}"[::-1] + "_" + f"{b:08b}"[::-1] for a, b in pairs)
    workload = parse(imported(tmp_path, multiplier(8), vectors))
    for target in NAMES:
        reports = wsl.run(workload, target, workers=1 if target == "sequential" else 2).reports
        assert [reports[f"out {index}"] for index in range(len(pairs))] == [a * b for a, b in pairs], target


@pytest.mark.parametrize("seed", range(3))
def test_a_sequential_circuit_agrees_with_direct_evaluation(tmp_path, seed):
    rng = random.Random(seed)
    inputs, flip_flops = [f"i{n}" for n in range(50)], [f"q{n}" for n in range(20)]
    nets, gates = inputs + flip_flops, {}
    for number in range(300):
        kind = rng.choice(list(RULES))
        readable = nets[-40:] + ["i0"] * 8 + inputs[-3:] + flip_flops
        gates[f"g{number}"] = (kind, *rng.choices(readable, k=1 if kind in ("NOT", "BUFF") else rng.randint(2, 4)))
        nets.append(f"g{number}")
    latched = {net: ("DFF", rng.choice(nets)) for net in flip_flops}
    outputs = ["i1", "q0", *rng.sample(list(gates), 58)]
    text = imported(tmp_path, bench_text(inputs, outputs, latched | gates))
    reports = wsl.run(parse(text, parameters={"Vectors": 40, "Shown": 40}), seed=seed).reports

    def word(name):
        return reports[name] + (reports[f"{name}.1"] << 48)

    values = dict.fromkeys(nets, 0)
    for cycle in range(40):
        values |= {net: values[data] for net, (_, data) in latched.items()}
        values |= {net: word(f"in {cycle}") >> bit & 1 for bit, net in enumerate(inputs)}
        for net, (kind, *drivers) in gates.items():
            values[net] = int(RULES[kind]([values[driver] for driver in drivers]))
        assert word(f"out {cycle}") == sum(values[net] << bit for bit, net in enumerate(outputs))
    assert all(reports[f"output {net}"] == values[net] for net in outputs)
    assert len({word(f"out {cycle}") for cycle in range(40)}) > 20


def test_the_bundled_c17_is_what_the_importer_writes(tmp_path):
    nands = {10: (1, 3), 11: (3, 6), 16: (2, 11), 19: (11, 7), 22: (10, 16), 23: (16, 19)}  # Brglez and Fujiwara.
    elements = {net: ("NAND", *map(str, drivers)) for net, drivers in nands.items()}
    (tmp_path / "c17.bench").write_text(bench_text([1, 2, 3, 6, 7], [22, 23], elements))
    text = import_file(tmp_path / "c17.bench", vectors="all").text
    assert locate("c17").read_text().endswith(text[text.index("Parameter Shown") :])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(tmp_path, encoding):
    expected = imported(tmp_path, HALF_ADDER, "01\n11\n")
    odd = HALF_ADDER.replace("INPUT", "input\u00a0").replace("XOR", "\tXor").replace("\n", " # é\r\n")
    assert imported(tmp_path, odd, '"B";"a"\r\n1;0\r\n;\r\n1;1\r\n', encoding) == expected


def test_net_names_stay_text(tmp_path):
    names = ["self", "]]", "'\"\\", "*/", "a[0]", "a_0_", "{{x}}", "Gate"]
    workload = parse(imported(tmp_path, bench_text(names, names, {})))
    assert {f"output {name}" for name in names} <= wsl.run(workload).reports.keys()


@pytest.mark.parametrize(
    ("circuit", "vectors", "expected"),
    [
        (HALF_ADDER.replace("XOR", "XORR"), None, "bench:6:5: error: unknown gate.*Did you mean 'XOR'"),
        (HALF_ADDER.replace("AND(a, b", "AND(a, B"), None, "bench:7:12: error: nothing drives 'B'.*Did you mean 'b'"),
        (HALF_ADDER + "s = NOT(a)", None, "bench:8:1: error: 's' is already driven on line 6"),
        (HALF_ADDER + "q = DFF(a, b)", None, "DFF takes one input"),
        (HALF_ADDER + "x = NOR(a, y)\ny = NOR(b, x)", None, "bench:8:1: error: these gates form a loop: x, y"),
        (HALF_ADDER + "x = AND(a", None, "bench:8:1: error: this is not a line"),
        ("", None, "no OUTPUT"),
        (HALF_ADDER, "01\n011", "txt:2:1: error: this row has 3 bits"),
        (HALF_ADDER, "0X", "not all 0 and 1"),
        (HALF_ADDER, "0,1\n#DIV/0!,1", "txt:2:1"),
        (HALF_ADDER, "", "no vector"),
    ],
    ids=lambda value: str(value)[-15:],
)
def test_refusals_give_place_cause_and_mend(tmp_path, circuit, vectors, expected):
    with pytest.raises(wsl.WslError, match=f"(?s){expected}"):
        imported(tmp_path, circuit, vectors)


def test_damaged_circuits_give_a_workload_or_a_refusal(tmp_path):
    rng, text, outcomes = random.Random(3), HALF_ADDER + "q = DFF(s)\nunused = NOT(q)", set()
    for _ in range(150 * fuzzing.SCALE):
        at = rng.randrange(len(text))
        damaged = text[:at] + rng.choice([*"()=,#;]'\n\0 abé", ""]) + text[at + rng.randrange(4) :]
        try:
            printed = imported(tmp_path, damaged)
        except wsl.WslError:
            outcomes.add(False)
        else:
            outcomes.add(parse(printed).object_count > 0)
    assert outcomes == {True, False}


def test_the_command_names_its_output_after_the_input(tmp_path):
    (tmp_path / "half adder.bench").write_text(HALF_ADDER)
    statuses = [command("import", "half adder.bench", "--vectors", count, cwd=tmp_path).returncode for count in (7, 0)]
    assert statuses == [0, 2]
    assert wsl.load(tmp_path / "half adder.wsl").parameters["Vectors"] == 7
