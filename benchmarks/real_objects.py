"""PHOLD as a real object beside its synthetic form, and what compiling costs. Run: python benchmarks/real_objects.py"""

import os
import statistics
import tempfile
from pathlib import Path

import wsl

REPETITIONS = 5
PHOLD = """
EndTime 300;
SimObject Node {
  SimModel Synthetic {
    Output 2; Distribution {UNIFORM} { {{0, 0.25}} {{0.25, 1}} }; Delay {EXPONENTIAL(0.9) + 0.1};
    Population 16; Interval {EXPONENTIAL(0.9) + 0.1}; EventSize 8; StateSize 8;
  }
  SimModel Python {
    Output 2; Lookahead 0.1; Event [[ hops: int ]]; State [[ handled: int ]];
    Object {Node} {
      Initialize [[
        for _ in range(16):
            sim.schedule(sim.exponential(0.9) + 0.1)
      ]];
      Execute [[
        state.handled += 1  # UNIQUE
        sim.send(0 if sim.uniform() < 0.25 else 1, sim.exponential(0.9) + 0.1).hops = event.hops + 1
      ]];
    }
  }
}
NetList { Node node[1024]; node[*] -> node[*], self; }
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "phold.wsl")
        # Code that no cache has seen.
        path.write_text(PHOLD.replace("# UNIQUE", f"; _ = {int.from_bytes(os.urandom(4))}"))
        wsl.run(path, prefer="synthetic", end_time=1)
        first, second = (wsl.run(path, end_time=1).setup_seconds for _ in range(2))
        print(f"Set-up: {first:.2f} s with the object to compile, then {second:.2f} s")
        print(f"{'Million events/s':<18}{'synthetic':>10}{'real':>8}{'ratio':>8}")
        for target, workers in (("sequential", 1), ("lbts", 2), ("timewarp", 2)):
            rates = [
                [
                    wsl.run(path, target, workers=workers, prefer=form).events_per_second
                    for form in ("synthetic", "real")
                ]
                for _ in range(REPETITIONS)
            ]
            synthetic, real = (statistics.median(column) / 1e6 for column in zip(*rates, strict=True))
            print(f"{f'{target}, {workers}':<18}{synthetic:>10.2f}{real:>8.2f}{real / synthetic:>8.2f}")


if __name__ == "__main__":
    main()
