"""Fits one network. Its outputs are the fields of LegEvidence, in order."""

from math import tau

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, pad, relu

from gait_sensors.detectors.evidence import LEG_FIELDS, Reliability
from gait_sensors.detectors.network import DILATIONS

_WIDTH = 64  # as in gait_sensors/detectors/_kernels.c
_BATCH = 16
# A processor that has to emulate bfloat16 takes seven times as long with it as without.
_HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()
_PRECISION = torch.bfloat16 if _HAS_BFLOAT16 else torch.float32
# Outputs are fitted at about unit size, and scaled when stored.
_OUTPUT_SCALE = torch.tensor([2, 0.1, 1, 2, 0.1, 1, 2, 1, 1, 1, 1, 2, 1, 1])
_OUTPUT_SHIFT = torch.tensor([0, 0, -3.0, 0, 0, -3.0, 0, -0.7, -2.0, 0, 0, 0, 0, 0])


class _Network(nn.Module):
    """The twin of gait_sensors.detectors.network.Network."""

    def __init__(self, features: int) -> None:
        super().__init__()
        sizes = [(features, _WIDTH), *[(3 * _WIDTH, _WIDTH)] * len(DILATIONS), (_WIDTH, _WIDTH)]
        self.layers = nn.ModuleList(nn.Linear(*pair) for pair in [*sizes, (_WIDTH, LEG_FIELDS)])

    def forward(self, features: Tensor) -> Tensor:
        first, *blocks, hidden, output = self.layers
        with torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16):
            values = relu(first(features))
            for block, lag in zip(blocks, DILATIONS, strict=True):
                past = pad(values, (0, 0, 2 * lag, 0))
                values = values + relu(block(torch.cat([past[:, : -2 * lag], past[:, lag:-lag], values], dim=2)))
            values = relu(hidden(values))
        return output(values.float()) * _OUTPUT_SCALE + _OUTPUT_SHIFT


class _Muon(torch.optim.Optimizer):
    """torch.optim.Muon for matrices no taller than wide, but in _PRECISION: that one always takes bfloat16."""

    @torch.no_grad()
    def step(self, closure: None = None) -> None:
        (group,) = self.param_groups
        for weight in group["params"]:
            mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
            mean.lerp_(weight.grad, 1 - group["momentum"])
            update = weight.grad.lerp(mean, group["momentum"]).to(_PRECISION)
            update /= update.norm().clamp(min=1e-7)
            for _ in range(5):  # Newton-Schulz steps, which bring every singular value near 1
                gram = update @ update.T
                update = update.addmm(gram.addmm(gram, gram, beta=-4.775, alpha=2.0315), update, beta=3.4445)
            weight.mul_(1 - group["lr"] * group["weight_decay"]).sub_(update, alpha=group["lr"])


def fit(features: np.ndarray, targets: np.ndarray, chosen: np.ndarray, updates: int) -> dict[str, np.ndarray]:
    """The arrays of a weights file, fitted to the `chosen` sequences."""
    torch.manual_seed(0)
    inputs, wanted, rows = torch.from_numpy(features), torch.from_numpy(targets), torch.from_numpy(chosen)
    network = _Network(inputs.shape[2])
    inner = [layer.weight for layer in network.layers[1:-1]]
    outer = [parameter for parameter in network.parameters() if all(parameter is not weight for weight in inner)]
    optimisers = [
        _Muon(inner, {"lr": 0.012, "weight_decay": 0.08, "momentum": 0.95}),
        torch.optim.AdamW(outer, lr=0.005, weight_decay=0.02, fused=True),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda done: min((done + 1) / 50, 1, 1.4 * (1 - done / updates)))
        for optimiser in optimisers
    ]
    order = torch.cat([rows[torch.randperm(len(rows))] for _ in range(updates * _BATCH // len(rows) + 1)])
    for batch in order[: updates * _BATCH].view(updates, _BATCH):
        network.zero_grad()
        _loss(network(inputs[batch].to(_PRECISION)), wanted[batch].float()).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            schedule.step()

    with torch.no_grad():
        network.layers[-1].weight *= _OUTPUT_SCALE[:, None]
        network.layers[-1].bias.mul_(_OUTPUT_SCALE).add_(_OUTPUT_SHIFT)
    arrays = {"reliability": np.array(Reliability())}
    for i, layer in enumerate(network.layers):
        arrays[f"weights_{i}"] = layer.weight.detach().numpy().T.astype(np.float16, order="C")
        arrays[f"biases_{i}"] = layer.bias.detach().numpy()
    return arrays


def _loss(outputs: Tensor, targets: Tensor) -> Tensor:
    # With the columns first, picking some of them copies whole rows.
    outputs = outputs.flatten(0, 1).T.contiguous()
    value, weight = targets.flatten(0, 1).permute(2, 1, 0).contiguous()
    # Smoothed labels keep the log odds within the range where they mean something.
    chances = torch.cat([value[[0, 2, 4, 7]], (value[8:] + 1) / 2]) * 0.996 + 0.002
    log_odds = torch.cat([outputs[[0, 3, 6, 11]], 2 * outputs[12:]])
    odds = binary_cross_entropy_with_logits(log_odds, chances, reduction="none") * weight[[0, 2, 4, 7, 8, 9]]
    times_s = torch.cat([outputs[[1, 4]], outputs[7:8].clamp(max=3).exp()])
    log_errors = outputs[[2, 5, 8]].clamp(min=-5.5)
    # A Laplace likelihood, whose scale is the expected absolute error.
    timing = ((times_s - value[[1, 3, 5]]).abs() / log_errors.exp() + log_errors) * weight[[1, 3, 5]]
    angle = tau * value[6]
    phase = ((outputs[9] - angle.cos()) ** 2 + (outputs[10] - angle.sin()) ** 2) * weight[6]
    return (
        torch.tensor([2.0, 2.0, 1.0, 2.0, 1.5, 1.5]) @ odds + torch.tensor([0.7, 0.7, 0.15]) @ timing + phase
    ).mean()
