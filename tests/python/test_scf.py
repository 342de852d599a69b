"""The object that carries the overlap, the factor and the hints from cycle to cycle."""

import gc

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from scipy.special import expit

import quadmul
from multiply.reference import norm
from python import k_points
from quadmul.v1 import service_pb2 as pb
from solvers.problems import hamiltonian, overlap, projector, symmetric

RNG = np.random.default_rng(21)
F, S, NOISE = hamiltonian(RNG, 50, 20), overlap(RNG, 50), symmetric(RNG, 50)


@pytest.fixture
def stored(client):
    """stored() gives the ids of the matrices that have come since the test began."""
    before = {matrix.id for matrix in client.matrices()}
    return lambda: {matrix.id for matrix in client.matrices()} - before


def request_of(service, density):
    return service.api.stub.GetJob(pb.GetJobRequest(job_id=density.job_id)).operation.density


def test_a_cycle_gets_the_factor_and_the_hints_of_its_own_spin(service, client):
    with client.scf(S) as scf:
        options = {"tolerance": 1e-7, "solver": "sparse"}
        up = scf.density(F, 20, **options)
        down = scf.density(F + 0.01 * NOISE, 20, spin=1, **options)
        again = scf.density(F + 1e-3 * NOISE, 40 / 2, **options)
        assert norm(again.to_numpy() - projector(F + 1e-3 * NOISE, S, 20)) < 1e-5
        assert not request_of(service, down).HasField("homo")
        request = request_of(service, again)
        assert (request.homo, request.lumo) == (up.report.homo.lower, up.report.lumo.upper)
        assert request.factor.matrix == (down.report.factor_id or up.report.factor_id) != ""
        assert again.report.matrix_products < up.report.matrix_products
        assert request_of(service, scf.density(F, 20, homo=-7.0)).homo == -7


@pytest.mark.parametrize("next_overlap", [S + 1e-3 * NOISE, overlap(RNG, 50), S[:30, :30], None])
def test_a_new_geometry(service, client, stored, next_overlap):
    size = 50 if next_overlap is None else len(next_overlap)
    f = F[:size, :size]
    occupied = int(np.sum(np.linalg.eigvalsh(f) < 0))
    with client.scf(S) as scf:
        first = scf.density(F, 20)
        scf.set_overlap(next_overlap)
        d = scf.density(f, occupied, tolerance=1e-8)
        assert norm(d.to_numpy() - projector(f, next_overlap, occupied)) < 1e-6
        kept = {matrix.id for matrix in (first, d, scf.overlap, scf.factor) if matrix}
        assert stored() == kept | {request_of(service, d).f.matrix}


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"temperature": 0.2},
        {"pattern": np.eye(50)},
        {"pattern": np.eye(50), "keep_whole": True},
    ],
)
def test_the_energy_weighted_density_of_each_spin(client, stored, options):
    focks = F, F + 0.01 * NOISE
    with client.scf(S) as scf:
        for spin, f in enumerate(focks):
            scf.density(f, 20, spin=spin, tolerance=1e-8, **options)
        for spin, f in enumerate(focks):
            energies, states = scipy.linalg.eigh(f, S)
            occupations = np.arange(50) < 20
            if kt := options.get("temperature"):
                mu = scipy.optimize.brentq(
                    lambda mu, e=energies: expit((mu - e) / kt).sum() - 20, -9, 9
                )
                occupations = expit((mu - energies) / kt)
            exact = (states * occupations * energies) @ states.T * options.get("pattern", 1)
            weighted = scf.energy_weighted(spin)
            assert norm(weighted.to_numpy() - exact) < 1e-6
            solves_again = "pattern" in options and "keep_whole" not in options
            assert (client.job(weighted.job_id).operation == "density") == solves_again
        scf.set_overlap(S)
        with pytest.raises(quadmul.InvalidArgumentError, match="spin 0 has no density"):
            scf.energy_weighted()
    assert not stored()


def test_k_points_and_spins_keep_their_prepared_overlaps(service, client, stored):
    overlaps = [k_points.S, np.eye(12) + 0.01 * k_points.FS[0]]
    focks = [*k_points.FS, *k_points.FS[::-1]]
    with client.scf(overlaps) as scf:
        first = scf.densities(focks, 16, tolerance=1e-8)[0]
        last = scf.densities(focks, 16, tolerance=1e-8)
        job = service.api.stub.GetJob(pb.GetJobRequest(job_id=last[0].job_id))
        given = [factor.matrix for factor in job.operation.densities.factor]
        assert given == [*first.report.factor_ids[:2]] * 2
        scf.factor.delete()
        for f, s, d, w in zip(focks, overlaps * 2, last, scf.energy_weighted(), strict=True):
            exact = k_points.lowest_states(f, s)
            assert norm(d.to_numpy() - exact) < 1e-7
            assert norm(w.to_numpy() - exact @ f @ exact) < 1e-6
        with pytest.raises(quadmul.InvalidArgumentError, match="2 overlap matrices, but 3 of f"):
            scf.densities(focks[:3], 12)
    assert not stored()


def test_it_deletes_what_it_made_and_nothing_else(service, client, stored):
    s, f = client.upload(S), client.upload(F)
    with client.scf(s) as scf:
        named = scf.density(f, 20, name="scf-kept")
        last = [scf.density(F, 20, energy_weighted=True) for _ in range(3)][1:]
        results = {made for d in last for made in (d.id, d.report.energy_weighted_id)}
        last_f = request_of(service, last[-1]).f.matrix
        assert stored() == {s.id, f.id, named.id, scf.factor.id, last_f, *results}
        with pytest.raises(quadmul.InvalidArgumentError, match="cannot occupy"):
            scf.density(F, 51)
        with pytest.raises(TypeError, match="overlap"):
            scf.density(F, 20, overlap=S)
    assert stored() == {s.id, f.id, named.id}
    with pytest.raises(quadmul.InvalidArgumentError, match="closed"):
        scf.density(F, 20)

    client.scf(S).density(F, 20)
    gc.collect()
    assert stored() == {s.id, f.id, named.id}


def test_it_goes_on_when_its_factor_is_lost(new_service):
    service = new_service()
    with service.connect() as client, client.scf(S) as scf:
        scf.density(F, 20)
        scf.factor.delete()
        scf.density(F, 20, scratch=True)
        assert scf.factor.scratch
        service.restart()
        exact = projector(F, S, 20)
        assert norm(scf.energy_weighted().to_numpy() - exact @ F @ exact) < 1e-4
        service.restart()
        assert norm(scf.density(F, 20).to_numpy() - projector(F, S, 20)) < 1e-4
