"""Writes a small store with one of everything, for later versions to open.

Run it once for each release that changes a stored format, and never change what it has written.

usage: PYTHONPATH=tests build/venv/bin/python -m service.make_store tests/data/store-vN
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from harness import Api, Service, encode_panels
from quadmul.v1.matrix_pb2 import VALUE_TYPE_COMPLEX128
from service.helpers import admin, cancel, config, create_upload, doubled, product

FOREVER = {"upload_seconds": 0, "record_seconds": 0}


def sample() -> np.ndarray:
    """A shuffled band of powers of two, whose products have no rounding."""
    place = np.arange(320) * 37 % 320
    distance = np.abs(place[:, None] - place[None, :])
    return np.where(distance < 3, 0.5**distance, 0)


def halves() -> list[np.ndarray]:
    """Two parts of a complex matrix."""
    return [np.tril(sample()) * (1 + 2j), np.triu(sample(), 1) * -1j]


def fill(service: Service) -> dict[str, str]:
    facts = {
        "token": admin(service, "add-user", "ada"),
        "revoked": admin(service, "add-token", "ada"),
    }
    admin(service, "revoke-token", facts["revoked"])
    admin(service, "set-quota", "ada", "--stored-bytes", "1GiB")
    api = Api(service.address, facts["token"])
    api.upload(sample(), name="A")
    done = api.submit(product("A"), result={"name": "A²"}, request_id="square")
    assert api.wait(done.id).report.reordered
    facts["upload"] = create_upload(api, 320, 320)
    api.send(facts["upload"], encode_panels(sample(), 80)[1:3])
    api.upload(sum(halves()), name="Z")
    facts["parts"] = create_upload(api, 320, 320, parts=2, value_type=VALUE_TYPE_COMPLEX128)
    api.send(facts["parts"], encode_panels(halves()[1]), 1)

    service.flags.append("--external-pool")
    api = Api(service.restart().address, facts["token"])
    cancelled = cancel(api, api.submit(doubled("A")).id)
    queued = api.submit(product("A²", "A"))
    return facts | {"succeeded": done.id, "cancelled": cancelled.id, "queued": queued.id}


def main(target: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        with Service(Path(folder), *config(Path(folder), lifetimes=FOREVER)) as service:
            facts = fill(service)
        shutil.copytree(service.data / "matrices", target / "matrices")
        shutil.copy(service.data / "catalog.sqlite", target)
    (target / "facts.json").write_text(json.dumps(facts, indent=2) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
