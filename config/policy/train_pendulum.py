#!/usr/bin/env python3
"""Trains pendulum.onnx, which swings the pendulum of pendulum.urdf up and balances it. It needs only Python.

The motor is too weak to lift the pendulum, so the policy must first gain energy by swinging. The method is the
cross-entropy method on a network of 3 inputs, 6 hidden units and 1 output. A run takes about a minute.
"""

from __future__ import annotations

import math
import random
import statistics
import struct
import sys
from pathlib import Path

INPUTS, HIDDEN = 3, 6
PERIOD, STEPS = 0.02, 300
INERTIA, WEIGHT, DAMPING, MOTOR = 0.09, 2.943, 0.02, 1.5  # kg m², Nm, Nm s/rad, Nm
VELOCITY_SCALE = 0.25
# The angle and speed at the start, and a factor on the weight. An angle of 0 hangs down.
TRIALS = [(0.0, 0.0, 1.0), (0.3, -1.0, 1.1), (-2.0, 3.0, 0.9), (3.0, 0.0, 1.1), (3.4, -1.0, 0.9)]


def cost(weights: list[float], angle: float, speed: float, heaviness: float) -> float:
    units = [weights[5 * i:5 * i + 5] for i in range(HIDDEN)]
    total = 0.0
    for step in range(STEPS):
        sin, cos, scaled = math.sin(angle), math.cos(angle), VELOCITY_SCALE * speed
        output = math.tanh(sum(out * math.tanh(a * sin + b * cos + c * scaled + bias) for a, b, c, bias, out in units))
        for _ in range(2):
            speed += (MOTOR * output - heaviness * WEIGHT * math.sin(angle) - DAMPING * speed) / INERTIA * PERIOD / 2
            angle += speed * PERIOD / 2
        # The distance from the top alone would not reward swinging, so the energy that is missing counts too.
        from_top = math.sqrt(1.0001 + math.cos(angle))
        missing_energy = 1 + math.cos(angle) - INERTIA * speed**2 / (2 * heaviness * WEIGHT)
        total += step / STEPS * (from_top + 2 * abs(missing_energy) + 0.1 * output**2)
    return total


def train(seed: int) -> list[float]:
    source = random.Random(seed)
    means, spreads = [0.0] * 5 * HIDDEN, [2.0] * 5 * HIDDEN
    for generation in range(80):
        tried = [[source.gauss(mean, spread) for mean, spread in zip(means, spreads)] for _ in range(120)]
        ranked = sorted((sum(cost(weights, *trial) for trial in TRIALS), weights) for weights in tried)
        columns = list(zip(*(weights for _, weights in ranked[:15])))
        means = [statistics.mean(column) for column in columns]
        spreads = [statistics.pstdev(column) + 0.4 * 0.95**generation for column in columns]
        print(f"generation {generation}: cost {ranked[0][0]:.1f}", file=sys.stderr)
    return ranked[0][1]


def field(number: int, value: int | str | bytes) -> bytes:
    """One field of a Protocol Buffers message."""
    def varint(rest: int) -> bytes:
        return bytes([rest]) if rest < 128 else bytes([rest % 128 + 128]) + varint(rest // 128)
    if isinstance(value, int):
        return varint(8 * number) + varint(value)
    data = value.encode() if isinstance(value, str) else value
    return varint(8 * number + 2) + varint(len(data)) + data


# The parts of an ONNX graph. The numbers are those of the fields in onnx.proto.

def node(operator: str, inputs: list[str], output: str) -> bytes:
    return field(1, b"".join(field(1, name) for name in inputs) + field(2, output) + field(4, operator))


def constant(name: str, shape: list[int], values: list[float]) -> bytes:
    sizes = b"".join(field(1, size) for size in shape)
    return field(5, sizes + field(2, 1) + field(8, name) + field(9, struct.pack(f"<{len(values)}f", *values)))


def port(name: str, size: int, is_input: bool) -> bytes:
    shape = field(1, field(1, 1)) + field(1, field(1, size))
    return field(11 if is_input else 12, field(1, name) + field(2, field(1, field(1, 1) + field(2, shape))))


def model(*parts: bytes) -> bytes:
    return field(1, 7) + field(7, field(2, "policy") + b"".join(parts)) + field(8, field(2, 13))


def export(weights: list[float]) -> bytes:
    return model(port("obs", INPUTS, True), port("actions", 1, False),
                 constant("w1", [INPUTS, HIDDEN], weights[0::5] + weights[1::5] + weights[2::5]),
                 constant("b1", [HIDDEN], weights[3::5]), constant("w2", [HIDDEN, 1], weights[4::5]),
                 node("Gemm", ["obs", "w1", "b1"], "sum1"), node("Tanh", ["sum1"], "hidden"),
                 node("MatMul", ["hidden", "w2"], "sum2"), node("Tanh", ["sum2"], "actions"))


if __name__ == "__main__":
    Path(__file__).with_name("pendulum.onnx").write_bytes(export(train(seed=1)))
