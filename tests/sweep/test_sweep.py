"""The first round of seeded cases of every operation. tools/sweep runs further rounds."""

import re

import pytest

from quadmul.v1 import description_pb2
from quadmul.v1.operation_pb2 import Operation
from sweep.trial import OPERATIONS, POOLS, run_case

KINDS = Operation.DESCRIPTOR.oneofs_by_name["kind"].fields


def offered(message):
    """The fields of a message and of those in it. Each formula and method counts as one."""
    for field in message.fields:
        yield field.full_name
        if field.message_type:
            yield from offered(field.message_type)
        if field.enum_type:
            yield from (value.name for value in field.enum_type.values if value.number)


def used(message):
    for field, value in message.ListFields():
        yield field.full_name
        if field.message_type:
            yield from used(value[0] if field.is_repeated else value)
        if field.enum_type:
            yield field.enum_type.values_by_number[value].name


@pytest.mark.timeout(900)
@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_each_answer_is_right_or_refused_for_a_true_cause(shared_service, kind):
    assert kind.name in OPERATIONS, "the operation needs cases in tests/sweep"
    services = [shared_service(*pool) for pool in POOLS]
    apis, earlier = [s.api for s in services], [len(s.log) for s in services]
    verdicts = [run_case(apis, kind.name, number) for number in range(OPERATIONS[kind.name][1])]
    faults = [f"{verdict}\n    {verdict.request}" for verdict in verdicts if verdict.fault]
    assert not faults, "tools/sweep OPERATION:NUMBER repeats a case\n" + "\n".join(faults)

    # This is a thread's processor time, which the host's load does not lengthen.
    logs = "".join(s.log[start:] for s, start in zip(services, earlier, strict=True))
    assert max(map(int, re.findall(r"went (\d+) ms without a safe point", logs)), default=0) < 1000

    # Refusals alone would prove nothing.
    assert sum(verdict.refusal is None for verdict in verdicts) >= len(verdicts) / 2
    left_out = kind.GetOptions().Extensions[description_pb2.about].without
    wanted = {name for name in offered(kind.message_type) if name.split(".")[-1] not in left_out}
    sent = {name for verdict in verdicts for name in used(getattr(verdict.operation, kind.name))}
    missing = sorted(wanted - sent)
    assert not missing, f"no case has {missing}"
