"""The package, installed from a git URL, runs the examples outside the checkout."""

import shutil
import subprocess
import sys

import pytest
import scipy.io

from harness import DATA, ON_DEBIAN, ROOT, environment
from multiply.matrices import water
from multiply.reference import norm

# Debian's Python has the oldest NumPy, SciPy, grpcio and protobuf that the package supports.
# Other toolchains have only one Python.
PYTHONS = {"newest": sys.executable, "oldest": "/usr/bin/python3" if ON_DEBIAN else sys.executable}


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """pip builds the wheel from a commit of the working tree's package, and installs it here."""
    repository, target = tmp_path_factory.mktemp("repository"), tmp_path_factory.mktemp("site")
    leftovers = shutil.ignore_patterns("build", "__pycache__", "*.egg-info")
    shutil.copytree(ROOT / "client/python", repository / "client/python", ignore=leftovers)
    git = "git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@example.com"
    for step in ("init", "add .", "commit --no-gpg-sign --message=package"):
        run(*git, *step.split())
    url = f"git+{repository.as_uri()}#subdirectory=client/python"
    offline = "--no-deps", "--no-build-isolation", "--no-index", "--no-compile"
    run(sys.executable, "-m", "pip", "install", *offline, "--target", target, url)
    return target


def run_example(python, site, name, *args, **settings):
    example = shutil.copy(ROOT / "client/python/examples" / name, site.parent)
    env = environment({"PYTHONPATH": str(site), **settings})
    output = run(python, example, *args, env=env, cwd=site.parent)
    return dict(line.split(": ") for line in output.splitlines())


def test_the_wheel_has_every_module_and_its_types(site):
    def files(folder):
        return {
            path.relative_to(folder)
            for path in folder.rglob("*")
            if ".pyc" not in path.name and path.is_file()
        }

    assert files(site / "quadmul") == files(ROOT / "client/python/quadmul")


@pytest.mark.parametrize("versions", PYTHONS)
def test_multiply_example(site, service, versions):
    settings = {"QUADMUL_SERVER": service.address} if versions == "oldest" else {}
    matrix = DATA / "water-280-overlap.mtx.gz"
    printed = run_example(PYTHONS[versions], site, "multiply.py", matrix, **settings)
    assert 0 < float(printed["error bound"]) <= 1e-6
    assert float(printed["trace"]) == pytest.approx(norm(water("280-overlap")) ** 2, abs=1e-6)


def test_the_oldest_grpcio_notices_a_restart_without_its_occasional_poll(site, new_service):
    service = new_service("--external-pool", ranks=None)
    script = """if True:
        import quadmul
        client = quadmul.connect(retry_seconds=30)
        input("connected\\n")
        print(client.matrices())"""
    settings = {"PYTHONPATH": str(site), "QUADMUL_SERVER": service.address}
    env = environment({**settings, "GRPC_CLIENT_CHANNEL_BACKUP_POLL_INTERVAL_MS": "0"})
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([PYTHONS["oldest"], "-c", script], env=env, **pipes) as python:
        assert python.stdout.readline() == "connected\n"
        service.stop()
        print(file=python.stdin, flush=True)
        service.start()
        assert python.stdout.read() == "[]\n"


def test_density_example(site, service, tmp_path):
    inputs = DATA / "water-32-fock.mtx.gz", DATA / "water-32-overlap.mtx.gz"
    arguments = "density.py", *inputs, 160, tmp_path / "D.mtx"
    printed = run_example(PYTHONS["oldest"], site, *arguments, QUADMUL_SERVER=service.address)
    assert float(printed["trace(D S)"]) == pytest.approx(160, abs=1e-6)
    assert norm(water("32-density") - scipy.io.mmread(tmp_path / "D.mtx")) < 1e-6
