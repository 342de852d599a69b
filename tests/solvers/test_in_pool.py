"""What all solvers share: the same bits on any pool, and stopping on request."""

import numpy as np
import pytest
import scipy.sparse

import quadmul
from multiply.matrices import banded
from multiply.reference import same_bits
from solvers.conftest import OneWay

SIZE = 1600
COUPLING = banded(np.random.default_rng(90), SIZE, half_width=4, rate=0.5)
S = scipy.sparse.eye_array(SIZE) + 0.03 * (COUPLING + COUPLING.T)
F = scipy.sparse.diags_array(np.tile([-1.0, 1.0], SIZE // 2)) + 0.05 * (COUPLING + COUPLING.T)
TWISTED = F + 0.03j * (COUPLING - COUPLING.T)
SOLVERS = {
    "inverse_factor": lambda client: client.inverse_factor(S, sigma=1e-7),
    "density": lambda client: client.density(F, overlap=S, occupied=SIZE // 2, sigma=1e-7),
    "chebyshev": lambda client: client.chebyshev(F, 0.7 ** np.arange(20), sigma=1e-7),
    "inverse-sqrt": lambda client: client.function("inverse-sqrt", S),
    "thermal": lambda client: client.density(F, 700.5, overlap=S, temperature=0.3, tolerance=1e-3),
    "sign": lambda client: client.function("sign", F),
    "complex density": lambda client: client.density(TWISTED, SIZE // 2, overlap=S, tolerance=1e-3),
    "complex exp": lambda client: client.function("exp", TWISTED, tolerance=1e-3),
    "k-points": lambda client: client.densities(
        [F, TWISTED], 700.5, weights=[0.25, 0.75], temperature=0.5, tolerance=1e-2
    )[1],
}


DENSE = "inverse_factor", "density", "complex exp", "k-points"


@pytest.mark.parametrize(
    ("solver", "way"), [(one, "sparse") for one in SOLVERS] + [(one, "dense") for one in DENSE]
)
def test_one_and_three_ranks_give_the_same_bits(shared_service, solver, way):
    results, residuals = [], []
    for ranks in (1, 3):
        with (
            shared_service(ranks, 1).connect() as client,
            SOLVERS[solver](OneWay(client, way)) as result,
        ):
            results.append(result.to_scipy())
            residuals.append([step.residual for step in result.report.iterations])
    assert residuals[0] == residuals[1]
    assert same_bits(*results)


def test_a_solver_can_be_cancelled_between_its_steps(client):
    job = client.submit.chebyshev(F, np.ones(100_000))
    with pytest.raises(quadmul.CancelledError):
        job.result(on_iteration=lambda _: job.cancel())
    assert SOLVERS["inverse_factor"](client).report.factor_residual < 1e-5
