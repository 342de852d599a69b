"""Damaged files, a full disk and power cuts, on real file systems."""

import contextlib
import os
import shutil
import sqlite3

import numpy as np
import pytest

from harness import DATA, assert_status, encode_panels, wait_until
from quadmul.v1 import service_pb2 as pb
from service.disk import Disk
from service.fault_loop import PHASES, FaultLoop
from service.helpers import (
    Code,
    admin,
    assert_failed,
    bits,
    cancel,
    commit,
    config,
    create_upload,
    decaying,
    delete,
    doubled,
    matrix_ids,
    product,
    received,
    run_server,
    series,
    status_of,
    stored_files,
)
from service.make_store import FOREVER

MATRIX = decaying(300)


def flip_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def test_damage_is_reported_and_never_used(new_service):
    service = new_service()
    api, folder = service.api, service.data / "matrices"
    intact, flipped, cut, missing, swapped = (api.upload(MATRIX) for _ in range(5))
    result = api.run(product(intact, sigma=1e-6)).result_id
    service.stop()
    flip_bit(folder / f"{flipped}.panels")
    flip_bit(folder / f"{result}.order")
    os.truncate(folder / f"{cut}.panels", 10_000)
    (folder / f"{missing}.panels").unlink()
    (folder / f"{swapped}.panels").write_bytes((folder / f"{intact}.panels").read_bytes())

    api = service.start().api
    damaged = [flipped, cut, missing, swapped, result]
    assert [line.split()[1] for line in admin(service, "verify", status=1).splitlines()] == damaged
    for matrix in damaged:
        job = api.wait(api.submit(product(matrix, sigma=1e-6)).id)
        assert_failed(job, Code.DATA_LOSS, matrix)
        if matrix != result:
            with assert_status(Code.DATA_LOSS, matrix):
                api.download(matrix)
        delete(api, matrix)
    assert bits(api.download(api.run(doubled(intact)).result_id)) == bits(2 * MATRIX)
    assert "intact" in admin(service, "verify")
    assert "the pool is lost" not in service.log


def test_a_missing_or_damaged_catalog_costs_no_matrix_file(new_service):
    service = new_service("--external-pool")
    service.api.upload(MATRIX)
    service.stop()
    files, catalog = stored_files(service), service.data / "catalog.sqlite"
    start = ["--data", service.data, "--listen", service.address]
    catalog.write_bytes(b"not a database" * 100)
    assert "catalog is damaged" in run_server(*start, status=1).stderr
    catalog.unlink()
    assert "catalog beside it is missing" in run_server(*start, status=1).stderr
    assert stored_files(service) == files


@pytest.fixture
def before_start(new_service, tmp_path):
    service = new_service(start=False)
    disk = Disk(service, tmp_path / "disk")
    try:
        yield service, disk
    finally:
        service.close()
        disk.unmount()


@pytest.fixture
def on_disk(before_start):
    service, disk = before_start
    return service.start(), disk


def test_a_full_disk_gives_a_clear_error_and_loses_nothing(on_disk):
    service, disk = on_disk
    api = service.api
    kept, spare = api.upload(MATRIX), api.upload(np.ones((1500, 1000)))
    large = np.random.default_rng(0).random((2400, 1000))
    upload = create_upload(api, *large.shape)
    with assert_status(Code.RESOURCE_EXHAUSTED, "disk is full"):
        api.send(upload, encode_panels(large, 100))
    assert_failed(api.wait(api.submit(doubled(spare)).id), Code.RESOURCE_EXHAUSTED, "disk is full")
    [(first, count)] = received(api, upload)
    assert first == 0 < count < 2400

    disk.fill()
    assert bits(api.download(kept)) == bits(MATRIX)
    delete(api, spare)
    assert matrix_ids(api) == [kept]
    (disk.folder / "filler").unlink()
    os.sync()

    api.send(upload, encode_panels(large, 100))
    assert bits(api.download(commit(api, upload).id)) == bits(large)
    assert len(matrix_ids(api)) == 2


def test_users_can_delete_on_a_disk_that_stays_full_without_a_reserve(before_start):
    service, disk = before_start
    service.flags.append("--external-pool")
    api = service.start().api
    matrices = [api.upload(np.eye(1)) for _ in range(4)]
    # These pages are only in the log so far, which cannot start again until the file has them.
    for _ in range(2):
        api.submit(series(matrices[0], 100_000))
    (disk.folder / "catalog.reserve").unlink()
    for end in None, service.kill, service.stop:
        if end:
            end()
        disk.fill()
        api = service.start().api if end else api
        # More changes than the log can hold.
        for number in range(0 if end else 400):
            api.stub.UpdateMatrix(pb.UpdateMatrixRequest(matrix=matrices[0], name=str(number)))
        delete(api, matrices.pop())
        assert matrix_ids(api) == matrices
    assert status_of(lambda: api.submit(doubled(matrices[0]))) == Code.RESOURCE_EXHAUSTED


def test_a_disk_that_records_have_filled_recovers_when_they_expire(before_start, tmp_path):
    service, disk = before_start
    limits = {"max_record_bytes": 0, "min_free_bytes": 0}
    service.flags += ["--external-pool", *config(tmp_path, limits=limits)]
    api = service.start().api
    kept = api.upload(MATRIX)
    disk.fill()
    filler = disk.folder / "filler"
    os.truncate(filler, filler.stat().st_size - (8 << 20))
    wait_until(lambda: disk.free_bytes() > 7 << 20, "the room")
    with assert_status(Code.RESOURCE_EXHAUSTED, "disk is full"):
        for _ in range(20):
            cancel(api, api.submit(series(kept, 100_000)).id)
    service.stop()
    (disk.folder / "catalog.reserve").unlink()
    disk.fill()

    config(tmp_path, limits=limits, lifetimes={"record_seconds": 0.001})
    api = service.start().api
    wait_until(lambda: disk.free_bytes() > 5 << 20, "the catalog to shrink")
    assert bits(api.download(api.upload(np.eye(3)))) == bits(np.eye(3))
    assert bits(api.download(kept)) == bits(MATRIX)


def first_release_with_large_records(folder, room):
    """Makes a store with 13 MB of ended jobs, and with the given means to make room."""
    shutil.copytree(DATA / "store-v1", folder, dirs_exist_ok=True)
    with contextlib.closing(sqlite3.connect(folder / "catalog.sqlite")) as catalog, catalog:
        catalog.executemany(
            "INSERT INTO jobs (id, user, request_sha256, result, create_time, end_time, job) "
            "VALUES (?1, 1, '', x'', ?1, ?1, zeroblob(800000))",
            [(number,) for number in range(1, 17)],
        )
        # The queued job still needs them.
        catalog.execute("UPDATE matrices SET expire_time = 0")
        if room == "reserve":
            (folder / "catalog.reserve").write_bytes(bytes(4 << 20))
        if room == "free pages":
            catalog.execute("DELETE FROM jobs WHERE id = '1'")
        if room == "expired matrix":
            expired = "m-" + "0" * 32
            (folder / "matrices" / f"{expired}.panels").write_bytes(bytes(400_000))
            catalog.execute(
                "INSERT INTO matrices VALUES (?, 1, NULL, 1, 1, 1, 0, 0, NULL, NULL, 1, 2)",
                (expired,),
            )


@pytest.mark.parametrize("room", ["reserve", "free pages", "expired matrix"])
def test_a_first_releases_store_recovers_on_a_full_disk(before_start, tmp_path, room):
    service, disk = before_start
    first_release_with_large_records(disk.folder, room)
    disk.fill()
    settings = {"limits": {"max_record_bytes": "4MiB"}, "lifetimes": FOREVER}
    service.flags += ["--external-pool", *config(tmp_path, **settings)]
    service.start()
    catalog = disk.folder / "catalog.sqlite"
    wait_until(lambda: catalog.stat().st_blocks * 512 < 6 << 20, "holes in the catalog")
    assert catalog.stat().st_size > 12e6
    assert "2 matrices are intact" in admin(service, "verify")

    (disk.folder / "filler").unlink()
    wait_until(lambda: catalog.stat().st_size < 6 << 20, "the catalog to be rewritten")
    wait_until(lambda: (disk.folder / "catalog.reserve").exists(), "the reserve")
    assert "2 matrices are intact" in admin(service, "verify")


def test_a_store_with_no_means_to_make_room_says_so_and_loses_nothing(before_start):
    service, disk = before_start
    first_release_with_large_records(disk.folder, room=None)
    files = stored_files(service)
    disk.fill()
    done = run_server("--data", service.data, "--listen", service.address, status=1)
    assert "free some megabytes" in done.stderr and stored_files(service) == files
    (disk.folder / "filler").unlink()
    assert "2 matrices are intact" in admin(service, "verify")


def test_a_write_that_cannot_be_synced_is_not_acknowledged(on_disk):
    service, disk = on_disk
    api, panels = service.api, encode_panels(MATRIX, 100)
    upload = create_upload(api, 300, 300)
    api.send(upload, panels[:1])
    [file] = (service.data / "matrices").iterdir()
    size = file.stat().st_size

    def requests():
        yield pb.UploadPanelsRequest(upload_id=upload, panel=panels[1])
        wait_until(lambda: file.stat().st_size > size, "the write")
        disk.cut_power()

    with assert_status(Code.DATA_LOSS, "disk lost writes"):
        api.stub.UploadPanels(requests())
    service.kill()
    disk.remount()
    api = service.start().api
    assert received(api, upload) == [(0, 100)]
    api.send(upload, panels)
    assert bits(api.download(commit(api, upload).id)) == bits(MATRIX)


class PowerCutLoop(FaultLoop):
    def excuses(self, error):
        # Between the cut and its death, the server finds its disk broken and says so.
        return True


def test_a_disk_that_fills_in_any_phase_loses_nothing(on_disk):
    service, disk = on_disk
    loop = FaultLoop(service, seed=4, disk=disk)
    for phase in PHASES:
        loop.fill_disk(phase)
    loop.verify()


def test_power_cuts_lose_nothing_that_was_acknowledged(on_disk):
    service, disk = on_disk

    def strike():
        disk.cut_power()
        with contextlib.suppress(ProcessLookupError):
            service.process.kill()

    def revive():
        service.close()
        disk.remount()
        service.start()

    loop = PowerCutLoop(service, seed=3)
    for phase in [*PHASES, "job"]:
        loop.disturb(phase, strike, revive)
    loop.verify()
