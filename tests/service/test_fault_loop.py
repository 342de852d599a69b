from service.fault_loop import FaultLoop


def test_each_victim_in_each_phase_loses_nothing(new_service):
    FaultLoop(new_service(ranks=2), seed=5).run(rounds=9)
