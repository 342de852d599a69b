"""Every version must open the stores that make_store.py wrote with earlier ones."""

import json
import shutil

import numpy as np
import pytest

from harness import DATA, Api, assert_status, encode_panels
from quadmul.v1 import service_pb2 as pb
from service.helpers import Code, admin, bits, commit, config, get_job, product, received
from service.make_store import FOREVER, halves, sample


@pytest.mark.parametrize("name", ["store-v1", "store-v2"])
def test_an_old_store_keeps_its_users_matrices_uploads_and_jobs(new_service, tmp_path, name):
    facts, a = json.loads((DATA / name / "facts.json").read_text()), sample()
    service = new_service(*config(tmp_path, lifetimes=FOREVER), start=False)
    shutil.copytree(DATA / name, service.data)
    api = Api(service.start().address, facts["token"])
    assert "intact" in admin(service, "verify")
    assert api.status().usage.max_stored_bytes == 1 << 30
    with assert_status(Code.UNAUTHENTICATED):
        Api(service.address, facts["revoked"]).status()

    assert bits(api.download("A")) == bits(a)
    assert bits(api.download("A²")) == bits(a @ a)
    again = api.submit(product("A"), result={"name": "A²"}, request_id="square")
    assert (again.id, again.report.entries) == (facts["succeeded"], (a @ a != 0).sum())
    assert get_job(api, facts["cancelled"]).state == pb.JOB_STATE_CANCELLED
    report = api.wait(facts["queued"]).report
    assert (report.reordered, report.order_seconds) == (True, 0)
    assert bits(api.download(report.result_id)) == bits(a @ a @ a)

    assert received(api, facts["upload"]) == [(80, 160)]
    api.send(facts["upload"], encode_panels(a, 80))
    assert bits(api.download(commit(api, facts["upload"]).id)) == bits(a)

    if name != "store-v1":
        api.send(facts["parts"], encode_panels(halves()[0]), 0)
        for matrix in "Z", commit(api, facts["parts"]).id:
            assert np.array_equal(api.download(matrix).toarray(), sum(halves()))
