"""Distributions of delays."""

from wsl.kit import Span, Struct, compiled, part_of, rarely


@compiled
def share_below(low: float, high: float, limit: float) -> float:
    """Of mass spread evenly from `low` to `high`, or all at `low` if they are equal."""
    if limit >= high:
        return 1.0
    return (limit - low) / (high - low) if limit > low else 0.0


class Histogram(Struct):
    """Equal buckets from `low` to `high`, in ticks.

    A delay that has never varied is recognised: it has one part of no width, so sums with it are mere shifts.
    """

    low: float
    high: float
    total: float
    masses: Span[float]

    def attach(self, masses: Span[float], index: int, buckets: int) -> None:
        """Take the `index`th run of buckets in `masses` as this histogram's own."""
        self.masses = part_of(masses, index * buckets, buckets)

    def parts(self) -> int:
        return 1 if self.low == self.high else len(self.masses)

    def edge(self, index: int) -> float:
        return self.low + (self.high - self.low) * index / len(self.masses)

    def reset(self, low: float, high: float) -> None:
        self.low, self.high, self.total = low, high, 0.0
        for index in range(self.parts()):
            self.masses[index] = 0.0

    def bucket(self, delay: float) -> int:
        if delay >= self.high:
            return self.parts() - 1
        return min(int((delay - self.low) / (self.high - self.low) * len(self.masses)), len(self.masses) - 1)

    @rarely
    def deposit(self, low: float, high: float, mass: float) -> None:
        """Spread mass evenly over a span that starts within the histogram. What lies beyond its end is cut off."""
        placed = 0.0
        for index in range(self.bucket(low), self.bucket(high) + 1):
            share = share_below(low, high, self.high if index == self.parts() - 1 else self.edge(index + 1))
            self.masses[index] += mass * (share - placed)
            placed = share
        self.total += mass * placed

    def add_sample(self, delay: float, spare: "Histogram") -> None:
        if self.total == 0.0:
            self.reset(delay, delay)
        elif not self.low <= delay <= self.high:
            spare.low, spare.high = self.low, self.high
            for index in range(self.parts()):
                spare.masses[index] = self.masses[index]
            self.reset(min(self.low, delay), max(self.high, delay))
            for index in range(spare.parts()):
                self.deposit(spare.edge(index), min(spare.edge(index + 1), self.high), spare.masses[index])
        self.masses[self.bucket(delay)] += 1.0
        self.total += 1.0

    def mass_up_to(self, limit: float) -> float:
        mass = 0.0
        for index in range(self.parts() if self.total else 0):
            mass += self.masses[index] * share_below(self.edge(index), self.edge(index + 1), limit)
        return mass

    def become_sum(self, first: "Histogram", second: "Histogram", scale: float, limit: float) -> None:
        """Convolve two distributions, leaving out all that lies beyond `limit`."""
        low = first.low + second.low
        self.reset(low, max(low, min(first.high + second.high, limit)))
        for one in range(first.parts()):
            for other in range(second.parts()):
                least = first.edge(one) + second.edge(other)
                if least > limit:
                    break
                mass = first.masses[one] * second.masses[other] * scale
                if mass > 0.0:
                    self.deposit(least, first.edge(one + 1) + second.edge(other + 1), mass)
