"""An ordinary Matrix Market file reads like a clean one; a doubtful one is refused."""

import bz2
import gzip
import lzma
import re

import numpy as np
import pytest
import scipy.io

from cli.files import market, read, refusal, saved
from harness import DATA, run_cli

GENERAL = "coordinate real general"
CLEAN = market(GENERAL, "2 3 3/1 1 1.5/1 3 -2/2 2 0.25")
BANNER, BODY = CLEAN.split("\n", 1)
MATRIX = [[1.5, 0, -2], [0, 0.25, 0]]
SYMMETRIC = [[1, 2, 3], [2, 4, 5], [3, 5, 6]]
SKEW = [[0, -2, -3], [2, 0, -5], [3, 5, 0]]

KINDS = {
    "array": ("array real general", "2 3/1.5/0/0/0.25/-2/0", MATRIX),
    "integer": ("coordinate integer general", "1 2 2/1 1 -7/1 2 +3", [[-7, 3]]),
    "integer array": ("array integer general", "2 1/4/-5", [[4], [-5]]),
    "pattern": ("coordinate pattern general", "2 2 2/1 2/2 2", [[0, 1], [0, 1]]),
    "symmetric pattern": ("coordinate pattern symmetric", "2 2 1/2 1", [[0, 1], [1, 0]]),
    "lower": ("coordinate real symmetric", "3 3 6/1 1 1/2 1 2/3 1 3/2 2 4/3 2 5/3 3 6", SYMMETRIC),
    "upper": ("coordinate real symmetric", "3 3 6/1 1 1/1 2 2/1 3 3/2 2 4/2 3 5/3 3 6", SYMMETRIC),
    "symmetric array": ("array real symmetric", "3 3/1/2/3/4/5/6", SYMMETRIC),
    "skew lower": ("coordinate real skew-symmetric", "3 3 3/2 1 2/3 1 3/3 2 5", SKEW),
    "skew upper": ("coordinate integer skew-symmetric", "3 3 3/1 2 -2/1 3 -3/2 3 -5", SKEW),
    "skew array": ("array real skew-symmetric", "3 3/2/3/5", SKEW),
    "skew array with its diagonal": ("array real skew-symmetric", "3 3/0/2/3/0/5/0", SKEW),
    "the same, counted": ("array real skew-symmetric", "3 3 6/0/2/3/0/5/0", SKEW),
    "skew array that begins with 0": ("array real skew-symmetric", "2 2/0", np.zeros((2, 2))),
    "counted array": ("array real general", "2 3 6/1.5/0/0/0.25/-2/0", MATRIX),
    "counted symmetric array": ("array real symmetric", "3 3 6/1/2/3/4/5/6", SYMMETRIC),
    "skew array of one": ("array real skew-symmetric", "1 1", [[0]]),
    "unsorted": (GENERAL, "2 3 3/2 2 0.25/1 3 -2/1 1 1.5", MATRIX),
    "repeated": (GENERAL, "2 3 5/1 1 1/1 3 -3/2 2 0.25/1 1 0.5/1 3 1", MATRIX),
    "repeated, symmetric": ("coordinate real symmetric", "2 2 2/2 1 1/2 1 2", [[0, 3], [3, 0]]),
    "indices as reals": (GENERAL, "2.0 3.0 3.0/1.0 1.0 1.5/1e0 3.00e+00 -2/2 2 .25", MATRIX),
    "fields that touch": (GENERAL, "2 3 3/1 1 1.5/    1    3-2.0E+00/2 2 0.25", MATRIX),
    "integers that touch": ("coordinate integer general", "1 2 1/1 2-7", [[0, -7]]),
    "commas": (GENERAL, "2,3,3/1,1,1.5/1,3,-2,/2, 2, 0.25", MATRIX),
    "a comma before the value": (GENERAL, "2 3 3/1 1,1.5/1 3,-2/2 2 ,.25", MATRIX),
    "wrapped values": (GENERAL, "2 3 3/1 1/ 1.5/1 3 -2/2 2/ 0.25", MATRIX),
    "no entries": (GENERAL, "2 1 0", [[0], [0]]),
    "no rows": ("array real general", "0 3", np.zeros((0, 3))),
}

SPELLINGS = {
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "blank lines": "\n" + CLEAN.replace("\n", "\n\n \t\n"),
    "indented": "  " + CLEAN.replace("\n", " \n   "),
    "comment lines": CLEAN.replace("\n", "\n% 1 2 3\n  %\n"),
    "comments after data": CLEAN.replace("\n", " % note\n"),
    "comment before the banner": "% made by hand\n" + CLEAN,
    "comment after the banner": f"{BANNER} % Ångström\n{BODY}",
    "tabs": CLEAN.replace(" ", "\t"),
    "one percent sign": CLEAN[1:],
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.rstrip(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in two members": gzip.compress(CLEAN[:55].encode()) + gzip.compress(CLEAN[55:].encode()),
    "UTF-16 in gzip": gzip.compress(CLEAN.encode("utf-16")),
    **{
        f"{encoding} with a comment": f"{BANNER}\r\n% {comment}\r\n{BODY}".encode(encoding)
        for encoding, comment in [
            ("utf-8", "Å 水 \u2028 1 1 1"),
            ("latin-1", "Ångström \x85 1 1 1"),
            ("shift_jis", "表示"),
            # A byte of each of these two letters is that of a line feed.
            *[(f"utf-{form}", "Ċਅ 1 1 1") for form in ("16", "16-le", "16-be", "32")],
        ]
    },
}

WRONG = {
    "index 0": (market(GENERAL, "2 2 2/1 1 1/0 1 1"), r"4: row 0 .* start at 1"),
    "row outside": (market(GENERAL, "2 2 1/3 1 1"), r"3: row 3 is outside the 2 × 2 matrix"),
    "column outside": (market(GENERAL, "2 2 1/%/1 -1 1"), r"4: column -1 is outside"),
    "huge index": (market(GENERAL, f"2 2 1/{2**64 + 1} 1 1"), r"3: the row .* too large"),
    "broken index": (market(GENERAL, "2 2 1/1.5 1 1"), r"3: the row '1.5' is not a whole"),
    "too few": (market(GENERAL, "2 2 3/1 1 1/2 2 1"), r"4: too few entries.* 2 of the 3"),
    "too many": (market(GENERAL, "2 2 1/1 1 1//2 2 1"), r"5: too many entries"),
    "far too few": (market(GENERAL, f"2 2 {10**18}/1 1 1"), r"3: too few entries"),
    "short array": (market("array real general", "2 2/1/2/3"), r"5: too few entries"),
    "whole symmetric array": (market("array real symmetric", "2 2/1/2/2/3"), r"6: .*one triangle"),
    "both triangles": (
        market("coordinate real symmetric", "2 2 2/2 1 1/1 2 1"),
        r"4: .*both triangles \(line 3 .* line 4",
    ),
    "skew array's diagonal": (market("array real skew-symmetric", "2 2/0/2/1"), r"4: too many"),
    "counted diagonal": (market("array real skew-symmetric", "2 2 3/0/2/1"), r"5: the diagonal"),
    "cut skew array": (market("array real skew-symmetric", "3 3/0/2/3/0"), r"6: too few"),
    "miscounted array": (market("array real general", "2 2 1/1 1 5"), r"2: .*gives 1 entries"),
    "skew diagonal": (market("coordinate real skew-symmetric", "2 2 1/1 1 1"), r"3: the diagonal"),
    "oblong symmetric": (market("coordinate real symmetric", "2 3 0"), r"2: .*must be square"),
    "rows of an array": (market("array real general", "2 2/1 2/3 4"), r"3: there are 2 values"),
    "decimal comma": (market(GENERAL, "2 2 1/1 1 1,5"), r"3: '1,5' .*decimal comma"),
    "decimal comma in an array": (market("array real general", "2 1/1,5"), r"3: .*decimal comma"),
    "stars": (market(GENERAL, "2 2 1/1 1 ********"), r"3: '\*+' is what Fortran prints"),
    "stars in an index": (market(GENERAL, "2 2 1/1**** 1.0"), r"3: .*Fortran"),
    "no value": (market(GENERAL, "2 2 1/1 1"), r"3: expected a row, a column and a value"),
    "cut exponent": (market(GENERAL, "2 2 1/1 1 1.5e-"), r"3: '1.5e-' is not a number"),
    "joined value": (market(GENERAL, "2 2 1/1 11.5"), r"3: expected a row, a column and a"),
    "no value, and more lines": (market(GENERAL, "2 2 2/1 1/2 2 1"), r"3: .*found 2 numbers"),
    "no value before a gap": (market(GENERAL, "2 2 1/1 1//2"), r"3: .*found 2 numbers"),
    "decimal comma among commas": (market(GENERAL, "2 2 1/1,1,1,5"), r"3: .*decimal comma"),
    "decimal comma for a column": (market(GENERAL, "2 2 1/1 1,5"), r"3: .*decimal comma"),
    "thousands": (market(GENERAL, "1,000 1,000 0"), r"2: .*'1,000' has a comma"),
    "empty field": (market(GENERAL, "2 2 1/1,,1,1.5"), r"3: .*has a comma"),
    "NaN": (market(GENERAL, "2 2 1/1 1 NaN"), r"3: .*NaN"),
    "infinity": (market(GENERAL, "2 2 1/1 1 -Infinity"), r"3: .*infinite"),
    "overflow": (market(GENERAL, "2 2 1/1 1 1D999"), r"3: .*infinite"),
    "overflowing sum": (market(GENERAL, "1 1 2/1 1 1e308/1 1 1e308"), r" .*add up to infinity"),
    "typographic minus": (market(GENERAL, "2 2 1/1 1 −1"), r"3: .*outside ASCII"),
    "real as integer": (market("coordinate integer general", "1 1 1/1 1 .5"), r"3: .*an integer"),
    "value in a pattern": (market("coordinate pattern general", "1 1 1/1 1 2"), r"3: .*'pattern'"),
    "complex entry": (market(GENERAL, "1 1 1/1 1 1 2"), r"3: .*complex"),
    "Fortran's complex": (market(GENERAL, "1 1 1/1 1 (1.0,2.0)"), r"3: .*complex"),
    "short banner": (market("coordinate real", "1 1 0"), r"1: the banner's symmetry is missing"),
    "no-break spaces": (CLEAN.replace(" ", "\xa0"), r"1: the banner .*outside ASCII"),
    "typographic hyphen": (market("array real skew‑symmetric", "1 1"), r"1: .*outside ASCII"),
    "no banner": (BODY, r"1: expected a Matrix Market banner"),
    "no size": (BANNER + "\n% note\n", r"2: .*before its size line"),
    "short size": (market(GENERAL, "2 2"), r"2: .*needs 3 numbers"),
    "negative size": (market(GENERAL, "-2 2 0"), r"2: .*negative"),
    "too large": (market(GENERAL, f"{2**31} 1 0"), r"2: .*the limit is"),
    "empty": ("", r"1: the file is empty"),
    "zeros after a crash": (CLEAN[:-5] + "\0" * 9, r"5: .*zero bytes"),
    "control characters": (market(GENERAL, "1 1 1/1 1 \x1b[2J"), r"3: '\\x1b\[2J' is not a"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-6], r" .*cut off"),
    "damaged gzip": (gzip.compress(CLEAN.encode())[:-8] + bytes(8), r" .*damaged"),
    "cut UTF-16": (CLEAN.encode("utf-16")[:-1], r" .*cut off"),
    "bzip2": (bz2.compress(CLEAN.encode()), r" .*bzip2"),
    "xz": (lzma.compress(CLEAN.encode()), r" .*xz"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_of_matrix(tmp_path, kind):
    banner, body, expected = KINDS[kind]
    assert np.array_equal(read(saved(tmp_path, market(banner, body))), expected)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_ways_of_saving(tmp_path, spelling):
    assert np.array_equal(read(saved(tmp_path, SPELLINGS[spelling])), MATRIX)


@pytest.mark.parametrize(("end", "warns"), [("", True), ("\n", False), (" ", False), ("%", False)])
def test_a_file_that_may_be_cut_in_its_last_number_gets_a_warning(tmp_path, end, warns):
    saved(tmp_path, market(GENERAL, "2 2 2/1 1 1.5e-05/2 2 1.5").rstrip() + end)
    told = run_cli("info", "a.mtx", cwd=tmp_path).stderr
    assert re.fullmatch("quadmul: warning: a.mtx:4: .*cut off.*\n" if warns else "", told)


def test_numbers_as_fortran_writes_them(tmp_path):
    words = {"1.0D-03": 1e-3, "1.0-103": 1e-103, "-0.25+101": -0.25e101, "+.5": 0.5, "7.": 7}
    words |= {"2d0": 2, "1.5Q+02": 150, "+1.E+000": 1, "4.9E-324": 5e-324, "1e-999": 0}
    text = market("array real general", f"1 {len(words)}/" + "/".join(words))
    assert read(saved(tmp_path, text)).tolist() == [list(words.values())]


@pytest.mark.parametrize("fault", WRONG)
def test_a_doubtful_file_is_refused_with_name_line_and_cause(tmp_path, fault):
    content, message = WRONG[fault]
    assert re.match("a.mtx:" + message, refusal(saved(tmp_path, content)))


def test_other_formats_are_named(tmp_path):
    matrix = scipy.sparse.csc_matrix(np.eye(3))
    scipy.io.hb_write(tmp_path / "a.rua", matrix)
    scipy.io.savemat(tmp_path / "a.mat", {"a": matrix})
    assert refusal(tmp_path / "a.rua").startswith("a.rua:1: this is a Harwell-Boeing")
    assert refusal(tmp_path / "a.mat").startswith("a.mat: the file is a MATLAB file")


def test_a_file_from_ergo_reads_as_in_scipy():
    path = DATA / "water-32-fock.mtx.gz"
    assert np.array_equal(read(path), scipy.io.mmread(path).toarray())


def test_a_fault_deep_in_a_large_file_has_its_line(tmp_path):
    lines = ["1 1 0.123456789012345"] * 400_000
    lines[345_678] = "1 3 1"
    text = market(GENERAL, f"2 2 {len(lines)}/" + "/".join(lines))
    assert refusal(saved(tmp_path, text)).startswith("a.mtx:345681: column 3 is outside")
