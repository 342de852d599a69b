"""A job on very many k-points needs no descriptor for each."""

import subprocess

import numpy as np

from harness import environment

POINTS = 150


def test_more_operands_and_results_than_may_be_open_at_once(tmp_path):
    """The limit holds for the private server too."""
    angles = np.linspace(0, 3, POINTS)
    states = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    outputs = []
    for k, state in enumerate(states):
        np.save(tmp_path / f"f{k}.npy", np.eye(2) - 2 * np.outer(state, state))
        outputs += ["-o", f"d{k}.npy"]
    job = ["densities", *(f"f{k}.npy" for k in range(POINTS)), "--occupied", str(POINTS), *outputs]
    command = ["sh", "-c", 'ulimit -n 100 && exec quadmul "$@"', "-", *job]
    done = subprocess.run(command, env=environment(), cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-500:]
    for k, state in enumerate(states):
        assert np.allclose(np.load(tmp_path / f"d{k}.npy"), np.outer(state, state), atol=1e-5)
