"""Run the README's first example on an installed corrscore that has no extras."""

import contextlib
import io
import re
import sys
from importlib.util import find_spec
from pathlib import Path

import corrscore
import r_oracle
import rbridge

assert Path(corrscore.__file__).is_relative_to(sys.prefix), "this is not the installed package"
assert Path(corrscore.__file__).with_name("py.typed").exists()
assert not any(map(find_spec, ("matplotlib", "numba", "rpy2"))), "an extra is installed"
assert list(Path(r_oracle.__file__).parent.glob("recorded/*.json"))
assert callable(rbridge.walk_forward)

example = re.findall(r"```python\n(.*?)```", Path(sys.argv[1]).read_text(encoding="utf-8"), re.DOTALL)[0]
names: dict = {}
with contextlib.redirect_stdout(io.StringIO()):
    exec(example, names)
assert names["result"].compare().survivors
assert "<table" in Path("report.html").read_text(encoding="utf-8")
Path("report.html").unlink()

message = ""
try:
    names["result"].plot()
except ImportError as error:
    message = str(error)
assert "pip install matplotlib" in message, "a missing extra must be named with its command"
