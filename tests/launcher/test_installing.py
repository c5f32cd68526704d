"""What pip installs is whole, and works away from the checkout."""

import shutil
import sys
from importlib.util import find_spec
from pathlib import Path

from tests.launcher.conftest import ROOT


def files_under(folder):
    return {path.relative_to(folder) for path in folder.rglob("*.*") if "__pycache__" not in path.parts}


def test_an_installed_copy_plays_the_walkthrough(run, tmp_path):
    project, site = tmp_path / "project", tmp_path / "site"
    shutil.copytree(ROOT / "gdb_wolverine", project / "gdb_wolverine")
    for name in ("wolverine.py", "setup.cfg", "pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, project)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile"]
    status, output = run(sys.executable, "-m", "pip", "install", *offline, "--target", site, project)
    assert status == 0, output
    assert files_under(site / "gdb_wolverine") == files_under(project / "gdb_wolverine")
    shutil.rmtree(project)
    for name in ("z3", "pycparser"):
        (site / name).symlink_to(Path(find_spec(name).origin).parent)

    assert run(site / "bin/wolverine", "init", PYTHONPATH=site) == (0, f"source {site}/wolverine.py\n")

    examples = ROOT / "examples"
    shutil.copy(examples / "reverse.c", tmp_path)
    assert run("gcc", "-g", "reverse.c", "-o", "reverse")[0] == 0
    scripts = ["-x", site / "wolverine.py", "-x", examples / "play.py"]
    status, output = run("gdb", "-nx", "-batch", *scripts, "-ex", f"play {examples}/walkthrough.gdb", "reverse")
    assert status == 0, output
    assert "\n2 4 8 10\n" in output
    assert run("gcc", "reverse-fixed.c", "-o", "fixed")[0] == 0
    assert run("./fixed") == (0, "2 4 8 10\n")
