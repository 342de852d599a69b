"""Measures the Python package's upload and download, with a private service on this host.

usage: PATH=build/bin:$PATH build/venv/bin/python client/tools/transfer_benchmark.py
"""

import time

import numpy as np
import scipy.sparse

import quadmul

ROWS = 15_680
RUNS = 5


def band(half_width: int) -> scipy.sparse.csr_array:
    offsets = np.arange(-half_width, half_width + 1)
    diagonals = np.random.default_rng(0).standard_normal((len(offsets), ROWS))
    return scipy.sparse.dia_array((diagonals, offsets), shape=(ROWS, ROWS)).tocsr()


def measure(service: quadmul.Service, matrix: scipy.sparse.csr_array) -> None:
    up, down = [], []
    for _ in range(RUNS):
        start = time.perf_counter()
        with service.upload(matrix) as stored:
            middle = time.perf_counter()
            back = stored.to_scipy()
            down.append(time.perf_counter() - middle)
            up.append(middle - start)
        assert np.array_equal(back.data, matrix.data)
    print(f"{matrix.nnz:10,} entries: upload {min(up):.3f} s, to_scipy {min(down):.3f} s")


if __name__ == "__main__":
    with quadmul.local(ranks=1, threads=1) as service:
        for half_width in 141, 322:
            measure(service, band(half_width))
