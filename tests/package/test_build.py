"""The project's description of the compiler to Bazel."""

import shutil

from harness import ROOT
from package.installation import output_of


def test_a_changed_header_is_compiled_again(tmp_path):
    shutil.copytree(ROOT / "tools/bazel", tmp_path / "tools/bazel")
    for name in "WORKSPACE", ".bazelrc":
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "BUILD").write_text('cc_binary(name = "say", srcs = ["say.cc", "word.h"])')
    (tmp_path / "say.cc").write_text(
        '#include <cstdio>\n#include "word.h"\nint main() { puts(W); }'
    )
    script = """
        . tools/toolchain.sh
        cd "$0"
        trap 'bazel clean --expunge' EXIT
        for word in old new; do
          echo "#define W \\"$word\\"" >word.h
          run_bazel run :say
        done"""
    assert output_of("bash", "-ec", script, tmp_path, cwd=ROOT).split() == ["old", "new"]
