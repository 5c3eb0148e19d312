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
@click.option("--without", multiple=True, help="A set to leave out of the fit.")
@click.option("--only", multiple=True, type=click.Choice(list(RECIPES)), help="A network to fit; default all.")
@click.option("--rows", default=800_000, show_default=True)
@click.option("--epochs", default=8, show_default=True)
def main(walks: Path, out: Path, without: tuple[str, ...], only: tuple[str, ...], rows: int, epochs: int) -> None:
    sets = read_sets(walks)
    if unknown := set(without) - set(sets):
        raise click.ClickException(f"{walks} has no set {', '.join(sorted(unknown))}")
    sets = {name: members for name, members in sets.items() if name not in without}
    simulated = simulated_walks(300, np.random.default_rng(0))
    out.mkdir(parents=True, exist_ok=True)
    for name in only or RECIPES:
        features, targets = examples(name, sets, simulated, rows, np.random.default_rng(1))
        np.savez_compressed(out / f"{name}.npz", allow_pickle=False, **fit(features, targets, epochs, seed=2))
        click.echo(f"{name}: fitted to {len(features)} rows of {features.shape[1]} features")


if __name__ == "__main__":
    main()
