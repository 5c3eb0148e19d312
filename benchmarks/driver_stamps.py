"""Stamp error over ten simulated minutes with 16 ms batches, a clock error and a counter wrap."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "devices"))
from device_kit import RATES_HZ, ten_minutes_of_stamps, worst_error_s

TARGET_MS = 2.0


def main() -> int:
    print("Worst stamp error after 10 s, a constant offset aside, in ms")
    print(f"{'device':12}{'+1 %':>8}{'-1 %':>8}{'no counter':>12}{'target':>8}{'+50 ppm (no target)':>22}")
    missed = False
    for seed, name in enumerate(RATES_HZ):
        errors_ms = []
        for clock_error, counter in ((0.01, True), (-0.01, True), (0.01, False), (50e-6, True)):
            true_s, stamps_s, _ = ten_minutes_of_stamps(name, clock_error, seed, counter)
            errors_ms.append(1e3 * worst_error_s(true_s, stamps_s))
            if np.diff(stamps_s).min() <= 0:
                print(f"MISSED: a stamp of {name} went back")
                missed = True
        fast, slow, no_counter, crystal = errors_ms
        missed |= max(fast, slow, no_counter) > TARGET_MS
        print(f"{name:12}{fast:8.2f}{slow:8.2f}{no_counter:12.2f}{TARGET_MS:8.1f}{crystal:22.2f}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
