"""The engine's speed against the walk's own duration, and its memory over ten simulated hours."""

import gc
import sys
import time
from pathlib import Path

import click

from gait_sensors import Engine, Settings
from gait_sensors.fusion.engine import in_order_of_stamps
from gait_sensors.simulation.walker import simulate

LAP_S = 60.0
STATE_PERIOD_S = 0.01
TARGET_SPEED = 50.0
TARGET_GROWTH = 1.02


def times_real_time(streams: dict, settings: Settings) -> float:
    """Sample by sample, with the state read at 100 Hz as `fusion_node` reads it."""
    samples = list(in_order_of_stamps(streams))
    engine = Engine(settings)
    state_due_s = 0.0
    started_s = time.process_time()
    for stream, time_s, values in samples:
        engine.push(stream, time_s, values)
        if time_s >= state_due_s:
            engine.state()
            state_due_s += STATE_PERIOD_S
    return LAP_S / (time.process_time() - started_s)


def resident_mb() -> float:
    gc.collect()
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) / 1024


def memory_growth(streams: dict, settings: Settings, hours: float) -> tuple[float, float, int]:
    """Resident memory after a tenth of the time and at its end, and the strides found."""
    engine = Engine(settings)
    laps = round(hours * 3600 / LAP_S)
    strides, early_mb = 0, 0.0
    for lap in range(laps):
        later = {name: (time_s + lap * LAP_S, values) for name, (time_s, values) in streams.items()}
        strides += len(engine.push_blocks(later).strides)
        if lap == laps // 10:
            early_mb = resident_mb()
    return early_mb, resident_mb(), strides


@click.command(help=__doc__)
@click.option("--hours", default=10.0, show_default=True, help="Simulated time for the memory figure; 0 skips it.")
def main(hours: float) -> None:
    recording = simulate("normal", LAP_S).recording
    settings = Settings().updated(recording.walk)
    speed = max(times_real_time(recording.streams, settings) for _ in range(5))
    print(f"five sensors, sample by sample: {speed:.0f} times real time (target: at least {TARGET_SPEED:.0f})")
    missed = speed < TARGET_SPEED
    if hours:
        early_mb, late_mb, strides = memory_growth(recording.streams, settings, hours)
        print(
            f"memory over {hours:g} h and {strides} strides: {early_mb:.1f} MB after a tenth, {late_mb:.1f} MB at the "
            f"end, ratio {late_mb / early_mb:.3f} (target: at most {TARGET_GROWTH})"
        )
        missed |= late_mb > TARGET_GROWTH * early_mb
    sys.exit(missed)


if __name__ == "__main__":
    main()
