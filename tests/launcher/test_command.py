"""The `wolverine` command."""

import shutil

from tests.launcher.conftest import ROOT


def test_init_prints_the_source_line(wolverine):
    assert wolverine("init") == (0, f"source {ROOT}/wolverine.py\n")


def test_arguments_and_exit_status_are_gdbs(wolverine):
    status, output = wolverine("-nx", "-batch", "-ex", "help wl-spec", "-ex", "show args", "--args", "true", "a", "-b")
    assert status == 0
    assert '"a -b"' in output
    assert wolverine("-nx", "-batch", "-ex", "quit 7")[0] == 7


def test_the_program_gets_the_signals_that_plain_gdb_gives_it(wolverine, run):
    arguments = ["-nx", "-batch", "-ex", "run", "--args", "grep", "SigIgn", "/proc/self/status"]
    ignored = [
        next(line for line in output.splitlines() if line.startswith("SigIgn"))
        for _, output in (wolverine(*arguments), run("gdb", *arguments))
    ]
    assert ignored[0] == ignored[1]


def test_no_gdb_gets_one_line(wolverine):
    status, output = wolverine("./program", PATH="")
    assert status == 2
    assert output.startswith("wolverine: gdb is not on PATH: install")
    assert output.count("\n") == 1


def test_doctor_passes_a_sound_machine(wolverine):
    status, output = wolverine("doctor")
    assert status == 0
    assert {line.split()[0] for line in output.splitlines()} == {"ok"}
    assert "Graphviz" in output


def test_doctor_names_what_is_missing_and_the_mend(wolverine):
    status, output = wolverine("doctor", PATH="")
    assert status == 1
    assert "apt install gdb" in output
    assert "apt install gcc" in output


def test_doctor_sees_a_gdb_without_python(wolverine, tmp_path):
    minimal = tmp_path / "gdb"
    refusal = "echo 'Python scripting is not supported in this copy of GDB.'; exit 1"
    minimal.write_text(f'#!/bin/sh\n[ "$1" = --version ] && exec {shutil.which("gdb")} --version\n{refusal}\n')
    minimal.chmod(0o755)
    status, output = wolverine("doctor", PATH=tmp_path)
    assert status == 1
    assert "gdb-minimal has no Python" in output
