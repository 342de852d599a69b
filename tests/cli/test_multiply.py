"""Products from files to files."""

import csv
import io
import json
import os

import numpy as np
import pytest
import scipy.io

from harness import DATA, run_cli
from multiply.matrices import water
from multiply.reference import kept_products, norm

REPORT_FIELDS = """result_id method tau sigma error_bound rounding_estimate block_size
    block_products flops kernel multiply_seconds total_seconds workers""".split()  # noqa: SIM905
WORKER_FIELDS = "rank bytes_sent bytes_received tasks steals busy_seconds peak_memory_bytes".split()  # noqa: SIM905


def test_the_main_job(tmp_path):
    s = DATA / "water-280-overlap.mtx.gz"
    done = run_cli("multiply", s, s, "--sigma", "1e-6", "-o", "square.mtx", cwd=tmp_path)
    report = dict(line.split("  ", 1) for line in done.stdout.splitlines())
    bound = float(report["error bound"].split()[0])
    exact = water("280-overlap") @ water("280-overlap")
    error = norm(scipy.io.mmread(tmp_path / "square.mtx").tocsr() - exact)
    assert 0 < error <= 1.005 * bound and bound <= 1e-6
    assert done.stderr == "" and os.listdir(tmp_path) == ["square.mtx"]


def test_the_json_report_of_a_private_pool(a):
    flags = "--tau 1e-7 --method spamm --block-size 8 --reorder off --symmetry off --verify"
    command = f"multiply a.npy a.npy -o c.npy --json --ranks 3 --threads 1 {flags}"
    report = json.loads(run_cli(*command.split()).stdout)
    assert set(REPORT_FIELDS) <= set(report)
    assert [set(WORKER_FIELDS) <= set(worker) for worker in report["workers"]] == [True] * 3
    assert (report["method"], report["tau"], report["sigma"]) == ("spamm", 1e-7, None)
    assert report["block_products"] == kept_products(a, a, 8, "spamm", 1e-7).sum()
    assert report["flops"] == 2 * 8**3 * report["block_products"]
    assert report["measured_error"] == pytest.approx(norm(np.load("c.npy") - a @ a), rel=1e-4)


def test_factors_transposes_and_an_addend(service, a):
    np.save("b.npy", b := a[:7] + 1)
    np.save("c0.npy", c0 := np.ones((60, 7)))
    flags = "--transpose-a --transpose-b --alpha -2 --beta .5 --add c0.npy"
    service.cli(*f"multiply a.npy b.npy {flags} -o c.npy --discard".split())
    assert np.allclose(np.load("c.npy"), -2 * a.T @ b.T + c0 / 2, rtol=0, atol=1e-12)


def test_a_matrix_on_standard_output_sends_the_report_to_standard_error(service, a):
    with open("a.npy", "rb") as file:
        done = service.cli("multiply", "-", "-", "-o", "-", "--json", stdin=file)
    assert np.allclose(scipy.io.mmread(io.StringIO(done.stdout)).toarray(), a @ a)
    assert json.loads(done.stderr)["method"] == "exact"


@pytest.mark.parametrize("shapes", [((1, 1), (1, 1)), ((0, 3), (3, 2)), ((2, 0), (0, 3))])
def test_tiny_and_empty_shapes(service, a, shapes):
    left, right = (np.full(shape, 3.0) for shape in shapes)
    np.save("left.npy", left)
    np.save("right.npy", right)
    service.cli("multiply", "left.npy", "right.npy", "--sigma", "1e-9", "-o", "c.npy")
    assert np.array_equal(np.load("c.npy"), left @ right)


def test_a_sigma_below_rounding_gets_a_warning(service, a):
    assert "warning" in service.cli("multiply", "a.npy", "a.npy", "--sigma", "1e-30").stderr


def test_a_plan_tells_what_the_product_will_do(service, a):
    plan, product = (
        json.loads(service.cli(command, "a.npy", "a.npy", "--sigma", "1e-5", "--json").stdout)
        for command in ("plan", "multiply")
    )
    assert plan["result_id"] == "" and plan["memory_bytes"] > 0 and plan["error_bound"] <= 1e-5
    assert (plan["tau"], plan["flops"]) == (product["tau"], product["flops"])
    assert "memory" in service.cli("plan", "a.npy", "a.npy").stdout


def test_sweep(new_service, a):
    service = new_service()
    flags = "--block-size 8 --reorder off --symmetry off".split()  # noqa: SIM905
    rows = list(
        csv.DictReader(io.StringIO(service.cli("sweep", "a.npy", "a.npy", "--csv", *flags).stdout))
    )
    assert [(row["method"], float(row["tau"])) for row in rows] == [
        (method, float(f"1e-{k}"))
        for method in ("truncmul", "spamm", "hybrid")
        for k in range(4, 13)
    ]
    for row in rows:
        kept = kept_products(a, a, 8, row["method"], float(row["tau"]))
        assert int(row["block_products"]) == kept.sum()
        assert float(row["measured_error"]) <= float(row["error_bound"]) + 1e-13
    assert float(rows[0]["measured_error"]) > 1e-8

    reports = json.loads(service.cli("sweep", "a.npy", "a.npy", "--json", *flags).stdout)
    assert [r["error_bound"] for r in reports] == [float(row["error_bound"]) for row in rows]
    assert json.loads(service.cli("ls", "--json").stdout) == []
