import inspect
import pickle
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

import corrscore

ROOT = Path(__file__).parents[1]


def test_importing_and_scoring_load_nothing_heavy():
    program = "import sys, corrscore; corrscore.matrix_energy_score([[1]], [[1]]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    heavy = {
        "arch",
        "pandas",
        "matplotlib",
        "numba",
        "scipy",
        "joblib",
        "tqdm",
        "rpy2",
        "rbridge",
        "r_oracle",
    }
    assert "corrscore" in loaded.split()
    assert heavy.isdisjoint(loaded.split())


def test_only_the_listed_names_are_public():
    subpackages = {path.parent.name for path in ROOT.glob("corrscore/*/__init__.py")}
    assert {name for name in vars(corrscore) if name[0] != "_"} - subpackages == set(corrscore.__all__)


@pytest.mark.parametrize("name", corrscore.__all__)
def test_pickles_name_no_module_that_may_move(name):
    value = getattr(corrscore, name)
    assert pickle.loads(pickle.dumps(value)) is value
    if isinstance(value, type):
        stored = pickle.dumps(value.__new__(value))
        assert type(pickle.loads(stored)) is value
        assert set(re.findall(rb"corrscore\.[a-z_.]+", stored)) <= {b"corrscore._pickling"}


@pytest.mark.parametrize("name", corrscore.__all__)
def test_the_source_of_every_function_and_result_can_be_read(name):
    value = getattr(corrscore, name)
    if isinstance(value, type) and issubclass(value, Exception):
        assert value.__module__ == "corrscore"
    else:
        assert re.search(rf"(def|class) {name}\b", inspect.getsource(value))


def test_folders_import_each_other_through_their_doors():
    reaching = [
        (path.name, room)
        for path in ROOT.glob("corrscore/**/*.py")
        for room in re.findall(r"from corrscore\.([a-z]+)(?:\._| import _)", path.read_text(encoding="utf-8"))
        if room != path.parent.name
    ]
    assert reaching == []


def test_the_oldest_environment_pins_every_lower_bound():
    pins = dict(re.findall(r"^(\w+)==([\d.]*\d)", (ROOT / ".ci/oldest.txt").read_text(), re.MULTILINE))
    wanted = [
        line
        for line in metadata.requires("corrscore")
        if not re.search("'(test|lint|docs|oracle|bench)'", line)
    ]
    bounds = dict(re.match(r"(\w+)>=([\d.]+)", line).groups() for line in wanted)
    assert {name: pin.removesuffix(".0").removesuffix(".0") for name, pin in pins.items()} == {
        name: bound.removesuffix(".0") for name, bound in bounds.items()
    }
