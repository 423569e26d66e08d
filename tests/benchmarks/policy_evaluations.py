"""One evaluation of a network, against the bare products of its matrices.

It takes go1_policy.onnx from the folder ROCOMA_POLICY. Without that, it makes a network with layers of the same sizes.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import BUILD, SOURCE
from report import show, size

sys.path.append(str(SOURCE / "config/policy"))
from train_pendulum import constant, model, node, port  # noqa: E402

LAYERS = (48, 512, 256, 128, 24)


def similar_network():
    source = random.Random(1)
    parts = [port("x0", LAYERS[0], True), port(f"x{len(LAYERS) - 1}", LAYERS[-1], False)]
    for i, (rows, columns) in enumerate(zip(LAYERS, LAYERS[1:])):
        parts += [constant(f"w{i}", [rows, columns], [source.gauss(0, rows**-0.5) for _ in range(rows * columns)]),
                  constant(f"b{i}", [columns], [0.1] * columns), node("Gemm", [f"x{i}", f"w{i}", f"b{i}"], f"y{i}"),
                  node("Sigmoid", [f"y{i}"], f"s{i}"), node("Mul", [f"y{i}", f"s{i}"], f"x{i + 1}")]
    return model(*parts)


def run():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(os.environ.get("ROCOMA_POLICY", folder)) / "go1_policy.onnx"
        if "ROCOMA_POLICY" not in os.environ:
            file.write_bytes(similar_network())
        times = json.loads(subprocess.check_output([BUILD / "bin/policy_timing", file, str(size(300, 2))]))
    for prefix, caches, target in (("", "warm", 1.2), ("cold_", "cold", None)):
        network, products = times[prefix + "network"], times[prefix + "products"]
        show(f"evaluation of a policy / its products, {caches} caches", network / products, target,
             detail=f"{network:.1f} us against {products:.1f}, with {times['instructions']}; "
                    f"{times[prefix + 'baseline']:.1f} us with the baseline instructions")
