"""The project as it is installed and stored."""

import json
import os
import shutil
import site
import subprocess
import sys
import tomllib
import venv
from itertools import chain
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tests.headlines import HEADLINE
from tests.samples import ROOT

NOTEBOOKS = [
    path for path in sorted(ROOT.glob("notebooks/**/*.ipynb")) if ".ipynb_checkpoints" not in path.parts
]


def run(*command, **settings):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, encoding="utf-8", check=False, **settings
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def installed(folder, what):
    """The scripts and packages folders of a new environment that holds it."""
    venv.create(folder)
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    python = scripts / Path(sys.executable).name
    packages = Path(run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    # The dependencies are borrowed. Their folder's own .pth files, which point to the checkout, are not read.
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()), encoding="utf-8")
    run(python, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "-I", what)
    assert str(packages) in run(
        python, "-c", "import inventory_lib; print(inventory_lib.__file__)", cwd=folder
    )
    return scripts, packages


@pytest.fixture(scope="module")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder / "dist", ROOT)
    return installed(folder / "env", *folder.glob("dist/*.whl"))


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_installs_the_same_files_as_the_wheel(from_wheel, tmp_path):
    # A repository of its own, so that work that is not committed yet counts too.
    git = [
        "git",
        "--git-dir",
        tmp_path / "project.git",
        "-c",
        "user.name=Test",
        "-c",
        "user.email=test@example.invalid",
    ]
    run(*git, "init", "--bare")
    run(*git, "--work-tree", ROOT, "add", "--all")
    run(*git, "--work-tree", ROOT, "commit", "--no-gpg-sign", "--message", "Test")
    scripts, packages = installed(tmp_path / "env", f"git+{(tmp_path / 'project.git').as_uri()}")
    ours, wheels = (
        {path.relative_to(each) for path in each.glob("inventory_lib/**/*.*") if path.suffix != ".pyc"}
        for each in (packages, from_wheel[1])
    )
    assert ours == wheels
    assert "\n2024," in run(scripts / "inventory", "calculate", "--method", "nema-2024", cwd=tmp_path)


def test_the_installed_wheel_makes_the_report_outside_the_checkout(from_wheel, tmp_path):
    scripts, _ = from_wheel
    broken_kernel = tmp_path / "jupyter/kernels/python3"
    broken_kernel.mkdir(parents=True)
    (broken_kernel / "kernel.json").write_text('{"argv": ["nothing"], "display_name": "x"}', encoding="utf-8")
    elsewhere = {"cwd": tmp_path, "env": os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter")}}

    run(scripts / "inventory", "report", "--year", "2008", "--method", "nir-2014", **elsewhere)
    assert "Inventory 2008, method nir-2014" in (tmp_path / "report/index.html").read_text(encoding="utf-8")
    run(scripts / "inventory", "init", "mine", **elsewhere)
    assert len(list(tmp_path.glob("mine/notebooks/**/*.ipynb"))) == len(NOTEBOOKS)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_store_only_their_headline_outputs(path):
    cells = [cell for cell in json.loads(path.read_bytes())["cells"] if cell["cell_type"] == "code"]
    assert [bool(cell["outputs"]) for cell in cells] == [
        HEADLINE in cell["metadata"].get("tags", []) for cell in cells
    ]


def test_calculate_imports_nothing_heavy():
    code = "import sys; from inventory_lib.cli import main; main(['calculate']); print(sorted(sys.modules))"
    modules = run(sys.executable, "-c", code).splitlines()[-1]
    assert [
        name for name in ("matplotlib", "papermill", "openpyxl", "IPython") if f"'{name}'" in modules
    ] == []


def test_the_conda_environment_installs_what_the_project_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_bytes())["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(project["requires-python"])
    assert pip == {"pip": ["-r requirements.txt", "-e ."]}
    pins = [
        Requirement(line) for line in (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    ]
    for need in map(Requirement, chain(project["dependencies"], *project["optional-dependencies"].values())):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == need.name.lower()]
        assert versions, need
        assert all(version in need.specifier for version in versions), need
