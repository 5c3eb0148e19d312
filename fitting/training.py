"""Fits one network. Its outputs are the fields of LegEvidence, in order."""

from itertools import pairwise
from math import tau

import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits

from gait_sensors.detectors.evidence import LegEvidence
from gait_sensors.samples import Floats

_HIDDEN = (96, 64, 64)
_BATCH = 768
# Outputs are fitted at about unit size, and scaled to seconds when stored.
_OUTPUT_SCALE = torch.tensor([1, 0.1, 1, 1, 0.1, 1, 1, 1, 1, 1, 1])
_OUTPUT_SHIFT = torch.tensor([0, 0, -3.5, 0, 0, -3.5, 0, -0.7, -2.5, 0, 0])


def fit(features: Floats, targets: Floats, epochs: int, seed: int) -> dict[str, Floats]:
    """The arrays of a weights file."""
    torch.manual_seed(seed)
    inputs, wanted = torch.from_numpy(features), torch.from_numpy(targets)
    mean, spread = inputs.mean(0), inputs.std(0).clamp(min=0.3)
    inputs = (inputs - mean) / spread
    sizes = (inputs.shape[1], *_HIDDEN, len(LegEvidence._fields))
    layers = [nn.Linear(*pair) for pair in pairwise(sizes)]
    network = nn.Sequential(*[part for layer in layers[:-1] for part in (layer, nn.ReLU())], layers[-1])
    batches = len(inputs) // _BATCH
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.15, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=epochs * batches, pct_start=0.1)
    for _ in range(epochs):
        for rows in torch.randperm(len(inputs))[: batches * _BATCH].view(batches, _BATCH):
            optimiser.zero_grad()
            _loss(network(inputs[rows]) * _OUTPUT_SCALE + _OUTPUT_SHIFT, wanted[rows]).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 2.0)
            optimiser.step()
            schedule.step()

    with torch.no_grad():
        layers[0].weight /= spread
        layers[0].bias -= layers[0].weight @ mean
        layers[-1].weight *= _OUTPUT_SCALE[:, None]
        layers[-1].bias.mul_(_OUTPUT_SCALE).add_(_OUTPUT_SHIFT)
    arrays = {f"weights_{i}": layer.weight.detach().numpy().T.copy() for i, layer in enumerate(layers)}
    return arrays | {f"biases_{i}": layer.bias.detach().numpy() for i, layer in enumerate(layers)}


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    value, weight = targets[..., 0], targets[..., 1]
    # Smoothed labels keep the log odds within the range where they mean something.
    odds = binary_cross_entropy_with_logits(outputs[:, [0, 3, 6]], value[:, [0, 2, 4]] * 0.99 + 0.005, reduction="none")
    times_s = torch.cat([outputs[:, [1, 4]], outputs[:, 7:8].clamp(max=3).exp()], dim=1)
    log_errors = outputs[:, [2, 5, 8]].clamp(min=-5.5)
    # A Laplace likelihood, whose scale is the expected absolute error.
    timing = (times_s - value[:, [1, 3, 5]]).abs() / log_errors.exp() + log_errors
    angle = tau * value[:, 6]
    phase = (outputs[:, 9] - angle.cos()) ** 2 + (outputs[:, 10] - angle.sin()) ** 2
    return (
        (odds * weight[:, [0, 2, 4]]) @ torch.tensor([2.0, 2.0, 1.0])
        + (timing * weight[:, [1, 3, 5]]) @ torch.tensor([0.6, 0.6, 0.2])
        + phase * weight[:, 6]
    ).mean()
