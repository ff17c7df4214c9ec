"""Installs the project as a user would, far from the checkout and without torch."""

import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def shell(*command, **options):
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | options.pop("env", {})
    return subprocess.Popen(
        command,
        env=variables,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **options,
    )


def output(process, status=0):
    printed = process.communicate()[0]
    assert process.returncode == status, printed
    return printed


def wheel(folder):
    output(shell(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT))
    return next(folder.glob("*.whl"))


def git_url(folder):
    """Of the last commit."""
    output(shell("git", "clone", "--quiet", "--bare", ROOT, folder / "pviring.git"))
    return f"git+{(folder / 'pviring.git').as_uri()}"


@pytest.mark.long
@pytest.mark.parametrize("source", [wheel, git_url])
def test_two_demos_at_once_from_a_clean_install(source, tmp_path):
    home = tmp_path / "a user's home"
    home.mkdir()
    output(shell(sys.executable, "-m", "venv", home / "my env"))
    python, pviring = (home / "my env" / "bin" / name for name in ("python", "pviring"))
    output(shell(python, "-m", "pip", "install", "--quiet", "--no-compile", source(home)))
    assert "No module named" in output(shell(python, "-c", "import torch"), status=1)

    path = [p for p in os.get_exec_path() if p != sysconfig.get_path("scripts")]
    place = {
        "cwd": home,
        "env": {"PVIRING_CACHE": str(home / "a cache"), "PATH": os.pathsep.join(path)},
    }
    demos = [shell(pviring, "demo", "--out", f"demo {n}.html", "--json", **place) for n in (1, 2)]
    for number, demo in enumerate(demos, start=1):
        result = json.loads(output(demo).splitlines()[-1])
        assert (result["mismatches"], result["beats"] > 150) == (0, True)
        assert (home / f"demo {number}.html").stat().st_size > 100_000
    assert len(list((home / "a cache").glob("*/firmware.elf"))) == 1

    output(shell(pviring, "simulate", "--minutes", "0.5", "--out", "a cohort", **place))
    for command in (("run", "--central"), ("analyze",)):
        output(shell(pviring, *command, "a cohort/subject-001.h5", "--out", "a b.csv", **place))
    refusal = output(shell(pviring, "models", **place), status=2)
    assert "-m pip install 'distributed>=2025.1' 'torch" in refusal
    bare = {"cwd": home, "env": place["env"] | {"PATH": str(home)}}
    assert "install" in output(shell(pviring, "demo", **bare), status=2).partition("; run: ")[2]
