"""Every operation, parameter and report field is reachable from all five clients.

The calls are made up from the descriptors, so a new operation or field is tested as it is added.
Each client gives every parameter a value of its own. The service then says what arrived, and what
it reported.
"""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest

from harness import Service
from quadmul.v1 import description_pb2, operation_pb2, report_pb2
from quadmul.v1 import service_pb2 as pb

KINDS = operation_pb2.Operation.DESCRIPTOR.fields
REPORT = report_pb2.Report.DESCRIPTOR


def about(field, option=description_pb2.parameter):
    return field.GetOptions().Extensions[option]


def type_name(field):
    return (field.message_type or field.enum_type or field).name


def choice(field, number):
    return field.enum_type.values_by_number[number].name.split("_", 1)[1].lower().replace("_", "-")


def camel(name):
    return name.title().replace("_", "").replace("-", "")


@dataclass
class Call:
    kind: Any
    # By field: a matrix's name or a choice, a number, True, a list of numbers or names, or an
    # interval as a tuple.
    values: dict[Any, Any]

    def message(self, ids):
        operation = operation_pb2.Operation()
        own = getattr(operation, self.kind.name)
        for field, value in self.values.items():
            holder = own.tuning if field.containing_type.name == "Tuning" else own
            if type_name(field) == "Operand":
                named = [{"matrix": ids[name]} for name in np.ravel(value)]
                value = named if field.is_repeated else named[0]
            elif isinstance(value, tuple):
                value = {"lower": value[0], "upper": value[1]}
            elif field.enum_type:
                value = field.enum_type.values[-1].number
            holder.MergeFrom(type(holder)(**{field.name: value}))
        return operation


def value_for(field, place):
    if type_name(field) == "Operand":
        return [f"m{place}", f"n{place}"] if field.is_repeated else f"m{place}"
    if type_name(field) == "Interval":
        return -1.0, 20.0
    if field.enum_type:
        return choice(field, field.enum_type.values[-1].number)
    if field.is_repeated:
        return [0.5, 0.25]
    if field.type == field.TYPE_UINT64:
        return about(field).one_of[1] if about(field).one_of else 2
    if field.name in ("temperature", "occupied"):
        return 0.5 if field.name == "temperature" else 1.5
    return True if field.type == field.TYPE_BOOL else (place + 1) * 2.0**-20


def calls_of(kind):
    """A few calls that have all parameters between them."""
    fields = [
        field
        for own in kind.message_type.fields
        for field in (own.message_type.fields if type_name(own) == "Tuning" else [own])
        if field.name not in about(kind, description_pb2.about).without
    ]
    groups = [
        {f.name, *others} for f in fields for others in ([about(f).excludes], about(f).unless)
    ]
    groups.append({"solver", "drop_below"})  # The last choice of way is the sparse one.
    groups += [{"stacked", other} for other in ("factor", "keep_factor", "pattern")]
    covered = set()
    for first in fields:
        if first.name in covered:
            continue
        chosen = {first.name, about(first).needs} - {""}
        for field in fields:
            clashes = any(field.name in group and group & chosen for group in groups)
            if not clashes and about(field).needs in {"", *chosen}:
                chosen.add(field.name)
        covered |= chosen
        yield Call(kind, {f: value_for(f, at) for at, f in enumerate(fields) if f.name in chosen})


CALLS = [call for kind in KINDS for call in calls_of(kind)]
OPERANDS = [v for c in CALLS for f, v in c.values.items() if type_name(f) == "Operand"]
MATRICES = sorted(set(np.hstack(OPERANDS).tolist()))


def leaves(descriptor, prefix=()):
    """The path of each number and text in a report, through the first item of each list."""
    for field in descriptor.fields:
        path = (*prefix, field, *([0] if field.is_repeated else []))
        yield from leaves(field.message_type, path) if field.message_type else [path]


LEAVES = list(leaves(REPORT))


def dotted(path):
    return ".".join(str(getattr(step, "name", step)) for step in path)


def last_field(path):
    return path[-2] if path[-1] == 0 else path[-1]


def is_text(path):
    return bool(last_field(path).enum_type) or last_field(path).type == last_field(path).TYPE_STRING


def expected_fields(report):
    """By dotted path. What is absent or empty is left out."""
    found = {}
    for path in LEAVES:
        value = report
        for step in path:
            if not value if step == 0 else step.has_presence and not value.HasField(step.name):
                break
            value = value[0] if step == 0 else getattr(value, step.name)
        else:
            if last_field(path).enum_type:
                value = choice(last_field(path), value) if value else ""
            if value != "":
                found[dotted(path)] = value
    return found


def fields_of(report, get):
    """The same, from nested values whose parts `get(value, name)` gives."""
    found = {}
    for path in LEAVES:
        value = report
        for step in path:
            if value not in (None, [], ()):
                value = value[0] if step == 0 else get(value, step.name)
        if value not in (None, [], (), "", "unspecified"):
            found[dotted(path)] = value
    return found


def printed_reports(output):
    """The same for each job, from the lines "job" and "PATH VALUE"."""
    texts, reports = {dotted(path) for path in LEAVES if is_text(path)}, []
    for line in output.splitlines():
        path, _, value = (part.strip() for part in line.partition(" "))
        if path == "job":
            reports.append({})
        elif path in texts and value not in ("", "unspecified"):
            reports[-1][path] = value
        elif path not in texts and not math.isnan(
            number := float({"T": 1, "F": 0}.get(value, value))
        ):
            reports[-1][path] = number
    return reports


def by_python(service, **_):
    with service.connect() as client:
        for call in CALLS:
            values = {field.name: value for field, value in call.values.items()}
            for field in call.values:
                if about(field).imaginary:
                    values[field.name] += 1j * values.pop(about(field).imaginary)
            assert hasattr(client, call.kind.name)
            yield fields_of(getattr(client.submit, call.kind.name)(**values).wait(), getattr)


def by_command_line(service, folder, **_):
    for call in CALLS:
        words = (about(call.kind, description_pb2.about).command or call.kind.name).split()
        words = [word.replace("_", "-") for word in words]
        for field, value in call.values.items():
            flag = "--" + (about(field).flag or field.name.replace("_", "-"))
            if type_name(field) == "Operand" and field.is_repeated:
                words += value if about(field).required else [f"{flag}={name}" for name in value]
            elif isinstance(value, list):
                np.save(folder / "list.npy", value)
                words += [flag, "list.npy"]
            elif about(field).makes:
                results = 2 if about(call.kind, description_pb2.about).for_each else 1
                words += [f"{flag}={field.name}-{k}.npy" for k in range(results)]
            elif about(field).required and isinstance(value, str):
                words.append(value)
            else:
                words += [flag, *([] if value is True else np.ravel(value).tolist())]
        yield fields_of(json.loads(service.cli(*words, "--json", cwd=folder).stdout), dict.get)


def c_source():
    lines = [
        "#include <quadmul.h>\n#include <stdio.h>\n#include <stdlib.h>",
        "static void check(quadmul_error* e) {",
        "  if (e) { fputs(quadmul_error_message(e), stderr); exit(1); }\n}",
        "static void run(quadmul_client* client, quadmul_operation* op) {",
        "  quadmul_report* r; const char* text;",
        '  check(quadmul_run(client, op, NULL, NULL, NULL, &r)); puts("job");',
    ]
    for path in LEAVES:
        name = dotted(path)
        lines.append(
            f'if ((text = quadmul_report_text(r, "{name}"))) printf("{name} %s\\n", text);'
            if is_text(path)
            else f'printf("{name} %.17g\\n", quadmul_report_number(r, "{name}"));'
        )
    lines.append("}\nint main(void) {\nquadmul_client* client; quadmul_operation* op;")
    lines.append("check(quadmul_connect(NULL, NULL, &client));")
    for call in CALLS:
        lines.append(f'check(quadmul_operation_new("{call.kind.name}", &op));')
        for field, value in call.values.items():
            if type_name(field) == "Operand" and field.is_repeated:
                setter, value = "texts", f"(const char*[]){{{json.dumps(value)[1:-1]}}}, 2"
            elif isinstance(value, list | tuple):
                setter, value = "numbers", f"(double[]){{{str(value)[1:-1]}}}, {len(value)}"
            else:
                setter, value = (
                    ("text", f'"{value}"') if isinstance(value, str) else ("number", +value)
                )
            lines.append(f'check(quadmul_set_{setter}(op, "{field.name}", {value}));')
        lines.append("run(client, op);")
    return "\n".join([*lines, "}\n"])


def cpp_source():
    lines = [
        "#include <quadmul/client.h>\n#include <cstdio>\nusing namespace quadmul;",
        'void Run(const Client& client, const Operation& operation) {\nstd::puts("job");',
        "const Report r = client.Run(operation).report;",
    ]
    for path in LEAVES:
        name = dotted(path)
        lines.append(
            f'if (auto v = r.Text("{name}")) std::printf("{name} %s\\n", v->c_str());'
            if is_text(path)
            else f'if (auto v = r.Number("{name}")) std::printf("{name} %.17g\\n", *v);'
        )
    lines.append("}\nint main() {\nconst Client client = Client::Connect();")
    for call in CALLS:
        lines.append(f"{{ op::{camel(call.kind.name)} call;")
        for field, value in call.values.items():
            if type_name(field) == "Operand":
                found = ", ".join(f'client.FindMatrix("{name}")' for name in np.ravel(value))
                value = f"{{{found}}}" if field.is_repeated else found
            elif field.enum_type:
                value = f"op::{type_name(field)}::k{camel(value)}"
            elif isinstance(value, list | tuple):
                value = f"{{{str(value)[1:-1]}}}"
            lines.append(f"call.{field.name} = {'true' if value is True else value};")
        lines.append("Run(client, call); }")
    return "\n".join([*lines, "}\n"])


def fortran_component(path):
    """The condition under which the report `r` has it, and how to name it."""
    field = path[0]
    if field.message_type and field.is_repeated:
        return f"size(r%{field.name}) > 0", f"r%{field.name}(1)%{path[2].name}"
    if field.name.endswith("_ids"):
        return f"size(r%{field.name}) > 0", f"r%{field.name}(1)"
    if field.is_repeated:
        return ".true.", f'r%{field.name}(:index(r%{field.name}//new_line("a"), new_line("a"))-1)'
    return ".true.", f"r%{field.name}" + (f"({path[1].index + 1})" if field.message_type else "")


def fortran_value(field, value):
    if isinstance(value, list | tuple):
        return f"[{', '.join(fortran_value(field, item) for item in value)}]"
    if type_name(field) == "Operand":
        return f'stored("{value}")'
    if isinstance(value, float):
        return f"{value:.17e}".replace("e", "d")
    return ".true." if value is True else repr(value)


def fortran_source():
    lines = ["program calls\nuse quadmul\nimplicit none\ntype(quadmul_client) :: client"]
    lines.append("call quadmul_connect(client)")
    for call in CALLS:
        given = ", &\n".join(f"{f.name}={fortran_value(f, v)}" for f, v in call.values.items())
        first = next(kind for kind in KINDS if kind.message_type is call.kind.message_type)
        operation = f"quadmul_{first.name}({given})"
        if first is not call.kind:
            operation = f"quadmul_{call.kind.name}({operation})"
        lines.append(f"call run({operation})")
    lines += [
        "contains\ntype(quadmul_matrix) function stored(name)\ncharacter(*), intent(in) :: name",
        "call quadmul_find_matrix(client, name, stored)\nend function",
        "subroutine run(operation)\ntype(quadmul_operation), intent(in) :: operation",
        "type(quadmul_report) :: r\ncall quadmul_run(client, operation, report=r)",
        'print "(a)", "job"',
    ]
    for path in LEAVES:
        condition, component = fortran_component(path)
        lines.append(f'if ({condition}) print "(a, 1x, g0)", "{dotted(path)}", &\n{component}')
    return "\n".join([*lines, "end subroutine\nend program\n"])


def compiled(suffix, source):
    def run(service, folder, installed):
        (folder / f"calls.{suffix}").write_text(source())
        program = installed.compile(folder / f"calls.{suffix}", folder)
        return printed_reports(installed.run(program, cwd=folder, server=service.address))

    return run


CLIENTS = {
    "python": by_python,
    "command line": by_command_line,
    "c": compiled("c", c_source),
    "c++": compiled("cc", cpp_source),
    "fortran": compiled("f90", fortran_source),
}


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    """A service of this module's own, and the ids of its symmetric positive definite matrices."""
    rng = np.random.default_rng(12)
    with Service(tmp_path_factory.mktemp("stocked")) as service:
        noise = {name: rng.uniform(-0.01, 0.01, (6, 6)) for name in MATRICES}
        levels = {name: np.diag(rng.permutation([1, 1.5, 2.7, 4.1, 5.9, 8.3])) for name in MATRICES}
        matrices = {name: levels[name] + noise[name] + noise[name].T for name in MATRICES}
        yield service, {name: service.api.upload(a, name=name) for name, a in matrices.items()}


@pytest.mark.parametrize("language", CLIENTS)
def test_requests_arrive_and_reports_come_back_whole(stocked, installed, tmp_path, language):
    service, ids = stocked
    reports = list(CLIENTS[language](service=service, folder=tmp_path, installed=installed))
    listed = service.api.stub.ListJobs(pb.ListJobsRequest(page_size=1000)).jobs[-len(CALLS) :]
    for call, entry, report in zip(CALLS, listed, reports, strict=True):
        job = service.api.stub.GetJob(pb.GetJobRequest(job_id=entry.id))
        assert job.operation == call.message(ids)
        assert report == expected_fields(job.report), call.kind.name
