"""python -m fitting WALKS: refit the detectors' networks. Needs the `fit` extra."""

from pathlib import Path

import click
import numpy as np

from fitting.examples import RECIPES, examples
from fitting.training import fit
from fitting.walks import read_sets, simulated_walks
from gait_sensors.detectors.network import WEIGHTS_FOLDER


@click.command(help=__doc__)
@click.argument("walks", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), default=WEIGHTS_FOLDER, help="Folder for the weights.")
@click.option("--leave-out", multiple=True, metavar="SET[+SET]", help="Also fit without these, into a subfolder.")
@click.option("--only", multiple=True, type=click.Choice(list(RECIPES)), help="A network to fit; default all.")
@click.option("--rows", default=600_000, show_default=True)
@click.option("--epochs", default=8, show_default=True)
def main(walks: Path, out: Path, leave_out: tuple[str, ...], only: tuple[str, ...], rows: int, epochs: int) -> None:
    sets = read_sets(walks)
    if not sets:
        raise click.ClickException(f"{walks} holds no SET/WALK/reference_events.csv")
    if unknown := {name for fold in leave_out for name in fold.split("+")} - set(sets):
        raise click.ClickException(f"{walks} has no set {', '.join(sorted(unknown))}")
    simulated = simulated_walks(300, np.random.default_rng(0))
    for name in only or RECIPES:
        features, targets, origins = examples(name, sets, simulated, rows, np.random.default_rng(1))
        for fold in ("", *leave_out):
            kept = ~np.isin(origins, fold.split("+") if fold else [])
            path = out / fold / f"{name}.npz"
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez_compressed(path, allow_pickle=False, **fit(features[kept], targets[kept], epochs, seed=2))
            click.echo(f"{path}: fitted to {kept.sum()} rows of {features.shape[1]} features")


if __name__ == "__main__":
    main()
