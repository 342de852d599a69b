"""Complex matrices and factors, and lists of operands, in the Python package."""

import numpy as np
import pytest
import scipy.sparse

import quadmul
from python.k_points import FS, S, lowest_states

RNG = np.random.default_rng(21)
Z = (RNG.normal(size=(12, 12)) + 1j * RNG.normal(size=(12, 12))) * (RNG.random((12, 12)) < 0.6)
A = RNG.normal(size=(12, 12))
FORMS = {
    "dense": np.asarray,
    "fortran order": np.asfortranarray,
    "big-endian": lambda z: z.astype(">c16"),
    "single": lambda z: z.astype(np.complex64),
    "lists": np.ndarray.tolist,
    **{
        name: getattr(scipy.sparse, f"{name}_array")
        for name in ["csr", "csc", "coo", "bsr", "dia", "lil"]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_transfer_of_every_form(client, service, form):
    given = FORMS[form](Z)
    expected = given.toarray() if scipy.sparse.issparse(given) else np.asarray(given)
    with client.upload(given) as stored:
        assert stored.dtype == np.complex128 and "complex" in repr(stored)
        assert np.array_equal(service.api.download(stored.id).toarray(), expected)
        assert np.array_equal(stored.to_numpy(), expected)
        assert np.array_equal(stored.to_scipy(range(3, 9)).toarray(), expected[3:9])


def test_transfer_in_many_panels(client):
    z = np.tile(Z, (40, 40))
    with client.upload(scipy.sparse.csr_array(z)) as sparse, client.upload(z) as dense:
        assert np.array_equal(sparse.to_numpy(), z)
        assert np.array_equal(dense.to_scipy().toarray(), z)


def test_transfer_of_real_rows_into_a_complex_upload_but_not_the_reverse(client):
    upload = client.open_upload(client.create_upload((24, 12), dtype=complex).id)
    upload.send(A)
    upload.send(Z, 12)
    assert np.array_equal(upload.commit().to_numpy(), np.vstack([A, Z]))
    with pytest.raises(quadmul.InvalidArgumentError, match=r"complex, but the upload .* real"):
        client.create_upload((12, 12)).send(Z)
    with pytest.raises(quadmul.InvalidArgumentError, match="dtype must be"):
        client.create_upload((12, 12), dtype=str)


def test_a_complex_number_is_refused_where_only_a_real_one_will_do(client):
    for value in 1j, np.complex64(1 + 1j):
        with pytest.raises(quadmul.InvalidArgumentError, match="alpha must be real"):
            client.multiply(A, A, alpha=value)
    with pytest.raises(quadmul.InvalidArgumentError, match="real numbers"):
        client.chebyshev(A + A.T, [1, 1j])


def test_factors_and_traces(client):
    for found, expected in [
        (client.add(A, Z, alpha=2j, beta=np.complex64(1 - 1j)), 2j * A + (1 - 1j) * Z),
        (client.scale(A, 1 + 2j), (1 + 2j) * A),
        (client.shift(A, -3j), A - 3j * np.eye(12)),
    ]:
        assert np.allclose(found.to_numpy(), expected, rtol=0, atol=1e-13)
    assert client.trace_product(A, Z) == pytest.approx(np.trace(A @ Z))
    assert type(client.trace_product(A, A)) is float


@pytest.mark.parametrize(
    ("f", "overlap"), [(FS, S), (list(FS), [S, S]), (FS.tolist(), S.tolist())], ids=range(3)
)
def test_densities_take_and_give_lists(client, f, overlap):
    before = {matrix.id for matrix in client.matrices()}
    made = client.densities(f, 4, overlap=overlap, weights=[0.25, 0.75], energy_weighted=True)
    for fock, d in zip(FS, made, strict=True):
        assert np.linalg.norm(d.to_numpy() - lowest_states(fock, S)) < 2e-6
    report = made[1].report
    kept = {matrix.id for matrix in client.matrices()} - before
    assert kept == {*report.result_ids, *report.energy_weighted_ids} and len(kept) == 4


def test_a_cycle_takes_complex_matrices(client):
    with client.scf(S) as scf:
        for f in FS:
            assert np.linalg.norm(scf.density(f, 4).to_numpy() - lowest_states(f, S)) < 2e-6
