"""Times wsl-check on large workloads, each in a process of its own. Run: python benchmarks/language.py"""

import random
import tempfile
from pathlib import Path

from measuring import median_cost, wsl_command

REPETITIONS = 3
NODE = "SimObject Node { SimModel Synthetic { Output 2; Distribution {UNIFORM}; Population 1; } }\nEndTime 1;\n"


def distinct_objects(count: int) -> str:
    """A torus in which every instance has a SimObject of its own."""
    draw = random.Random(1)
    side = round(count**0.5)
    types = (
        f"SimObject Type{i} {{\n  SimModel Synthetic {{\n"
        "    Input true;\n    Output 2;\n    Distribution {UNIFORM};\n"
        f"    Delay {{EXPONENTIAL(0.9) + 0.1}};\n    Granularity {draw.random():.6g};\n"
        f"    EventSize {draw.randrange(64)};\n    StateSize {draw.randrange(1024)};\n    Population 1;\n  }}\n}}\n"
        for i in range(count)
    )
    instances = (f"  Type{i} object{i} on {i * 10 // count};\n" for i in range(count))
    channels = (f"  object{i} -> object{(i + 1) % count}, object{(i + side) % count};\n" for i in range(count))
    return "".join(["EndTime 1;\n", *types, "NetList {\n", *instances, *channels, "}\n"])


WORKLOADS = {
    "2 instances": lambda: NODE + "NetList { Node node[2]; node[*] -> node[*], self; }",
    "1,000,000 instances, by groups": lambda: NODE + "NetList { Node node[1e6]; node[*] -> node[*], self; }",
    "1,000,000 instances, by nested loops": lambda: (
        NODE + "NetList { Node node[1e6]; for y in 0..999 { for x in 0..999 {"
        " node[y * 1000 + x] -> node[y * 1000 + (x + 1) % 1000], node[(y + 1) % 1000 * 1000 + x]; } } }"
    ),
    "10,000 distinct SimObjects": lambda: distinct_objects(10_000),
    "100,000 distinct SimObjects": lambda: distinct_objects(100_000),
}


def main() -> None:
    print(f"{'Workload':<40}{'seconds':>9}{'CPU s':>9}{'MiB':>7}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "workload.wsl")
        for name, text in WORKLOADS.items():
            path.write_text(text())
            wall, cpu, memory = median_cost(wsl_command("check", path), path.parent, REPETITIONS)
            print(f"{name:<40}{wall:>9.2f}{cpu:>9.2f}{memory:>7.0f}", flush=True)


if __name__ == "__main__":
    main()
