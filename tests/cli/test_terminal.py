"""Help, completion, the man page and the progress bar."""

import contextlib
import os
import pty
import re
import shlex
import subprocess

import pytest

from harness import ROOT, run_cli, start_cli


@pytest.fixture(scope="module")
def helps():
    """Each command's help. Those of serve and admin are the client's summaries."""
    listed = run_cli("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return {name: run_cli("help", name).stdout for name in re.findall(r"^  (\S+)", listed, re.M)}


def test_every_command_has_help_with_an_example_of_its_own_flags(helps):
    assert {"multiply", "ls", "spy", "serve"} <= set(helps)
    for name, text in helps.items():
        options, example = text.split("Example:\n")
        assert example.startswith(f"  quadmul {name} ")
        flags = [word for word in shlex.split(example.split("|")[0]) if re.match("--?[a-z]", word)]
        assert all(flag in options for flag in flags), name
        assert "--json" in options or name in ("serve", "admin", "completion", "man")
    assert run_cli("spy", "--help").stdout == helps["spy"]


def test_the_manual_and_the_man_page_name_every_command_and_flag(helps):
    groff = ["groff", "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=2000n"]
    page = subprocess.run(groff, input=run_cli("man").stdout, capture_output=True, text=True)
    assert (page.returncode, page.stderr) == (0, "")
    manual = (ROOT / "docs/command-line.md").read_text()
    reference = (ROOT / "docs/operations.md").read_text()
    for name, text in helps.items():
        assert f"quadmul {name} " in page.stdout and f"`{name}" in manual
        for flag in re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.M):
            parameter = f"| `{flag[2:].replace('-', '_')}`"
            described = flag in manual or f"`{flag}" in reference or parameter in reference
            assert flag in page.stdout and (described or name == "serve"), flag


COMPLETIONS = {
    "mu": ["multiply"],
    "help sw": ["sweep"],
    "multiply a b --tr": ["--transpose-a", "--transpose-b"],
    "multiply a b --method ": ["exact", "truncmul", "spamm", "hybrid"],
    "generate ": ["decay"],
    "multiply ": [],  # The shell then offers files.
}


@pytest.mark.parametrize("typed", COMPLETIONS)
def test_completion(typed):
    words = f"quadmul {typed}".split(" ")
    quoted, last = shlex.join(words), shlex.quote(words[-1])
    scripts = {
        "bash": f"""COMP_WORDS=({quoted}) COMP_CWORD={len(words) - 1}
            {run_cli("completion", "bash").stdout}
            _quadmul quadmul {last} {words[-2]}; echo "${{COMPREPLY[@]}}" """,
        "zsh": f"""words=({quoted}) CURRENT={len(words)} PREFIX={last}
            compadd() {{ shift; print -r -- ${{(M)@:#$PREFIX*}} }}; _files() {{ }}
            () {{\n{run_cli("completion", "zsh").stdout}\n}}""",
    }
    for shell, script in scripts.items():
        assert (
            subprocess.check_output([shell, "-c", script], text=True).split() == COMPLETIONS[typed]
        )


def on_a_terminal(*args, **env):
    """The exit status, and all that the command wrote to its terminal."""
    screen, terminal = pty.openpty()
    cli = start_cli(*args, stdout=terminal, stderr=terminal, env={"TERM": "xterm", **env})
    os.close(terminal)
    shown = b""
    with contextlib.suppress(OSError):
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    return cli.wait(), shown.decode()


def test_a_terminal_gets_a_progress_bar_that_is_erased_before_the_report(service, a):
    command = "multiply", "a.npy", "a.npy", "-o", "c.mtx", "--server", service.address
    status, shown = on_a_terminal(*command)
    *bars, report = shown.split("\r\x1b[K")
    assert status == 0 and report.startswith("result") and "\n" not in "".join(bars)
    assert f"[{'#' * 30}] 100% uploading" in bars
    assert "\x1b" not in on_a_terminal(*command, TERM="dumb")[1]


def test_binary_output_is_kept_off_a_terminal(a):
    for command in "convert a.npy -o - --format npz", "spy a.npy -o -":
        status, shown = on_a_terminal(*command.split())
        assert status == 2 and "binary" in shown
