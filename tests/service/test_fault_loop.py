from service.fault_loop import SETTINGS, FaultLoop
from service.helpers import config


def test_each_fault_in_each_phase_loses_nothing(new_service, tmp_path):
    service = new_service("--pools", 2, *config(tmp_path, **SETTINGS), ranks=2)
    FaultLoop(service, seed=5).run(rounds=12)
