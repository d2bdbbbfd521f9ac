"""`ssoctl migrate` names the included files that need translating, and those it cannot read."""

import re

import pytest

OLD = "<IfModule mod_auth_openidc.c>\n</IfModule>\n"


@pytest.fixture
def write(tmp_path):
    def write_file(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    return write_file


def test_includes_are_followed_to_any_depth(migrate, write):
    write("apache2.conf", "")
    write("parts/old.conf", OLD)
    write("parts/plain.conf", "Include common.inc\n")
    write("common.inc", "Include parts/plain.conf\nInclude ${NAME}.inc\nInclude tree\n")
    write("auth.inc", OLD)
    write("tree/below/.negated", OLD.replace(" ", " !"))

    result = migrate("Define NAME auth\nInclude parts/*.conf\nIncludeOptional absent/*.conf\n")

    assert result.lines[1:] == ["Include parts/*.conf", "IncludeOptional absent/*.conf"]
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1)
    assert re.findall(r"/([\w.]+)(?:,| too)", result.stderr) == ["old.conf", "auth.inc", ".negated"]
    assert "could not be" not in result.stderr


@pytest.mark.parametrize("line", [
    "Include /absent.conf", "Include ${DIR}/x", "IncludeOptional /${DIR}/x",
    "IncludeOptional under-an-unknown-root/*.conf",
])
def test_an_include_that_cannot_be_followed_is_listed(migrate, write, line):
    write("common.inc", line + "\n")

    for text in [line, "Include common.inc"]:
        result = migrate(text + "\n")

        assert (result.returncode, result.lines) == (1, [text])
        assert f"{line.split()[1]} could not be found" in result.stderr


def test_too_many_included_files_are_not_taken_for_clean(migrate, write):
    for number in range(1002):
        write(f"parts/{number}", "")

    assert "more than 1000 files" in migrate("Include parts\n").stderr
