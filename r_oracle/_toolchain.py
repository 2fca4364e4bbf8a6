"""Find R, and install the rpy2 that fits it. Run as a script, this is a step of `make test`."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from importlib import metadata

_Version = tuple[int, ...]
# From this release rpy2 needs R 4.5, and R 4.6 needs it. With an older R it installs, but fails on import.
_NEW_RPY2, _NEW_R = (3, 6, 7), (4, 5)


def find_r() -> str | None:
    """The R that rpy2 would embed: the one in R_HOME, else the first on PATH."""
    home = os.environ.get("R_HOME")
    return shutil.which("R", path=os.path.join(home, "bin") if home else None)


def no_r_advice() -> str:
    """What to say when `find_r` finds none."""
    if home := os.environ.get("R_HOME"):
        return f"R_HOME is {home}, which has no bin/R. Unset it, or set it to what `R RHOME` prints."
    return (
        "R is not installed, or is not on PATH. Get it from https://www.r-project.org, or on Debian and "
        "Ubuntu with: sudo apt-get install r-base-dev r-cran-forecast libtirpc-dev"
    )


def _version(text: str) -> _Version | None:
    found = re.search(r"\d+\.\d+\.\d+", text)
    return tuple(map(int, found[0].split("."))) if found else None


def r_version(r: str) -> _Version | None:
    """The version of the R at this path, or None if it does not run."""
    command = [r, "--no-echo", "--vanilla", "-e", "cat(format(getRversion()))"]
    try:
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if done.returncode else _version(done.stdout.decode(errors="replace"))


def rpy2_requirement(r: _Version) -> str:
    """The rpy2 for this version of R, as pip spells it."""
    return "rpy2>=3.6.7" if r >= _NEW_R else "rpy2>=3.5.17,<3.6"


def _fits(rpy2: _Version, r: _Version) -> bool:
    return rpy2 >= _NEW_RPY2 if r >= _NEW_R else (3, 5, 17) <= rpy2 < (3, 6)


def rpy2_advice(r: str) -> str:
    """How to get an rpy2 that works with the R at this path."""
    release = r_version(r)
    if release is None:
        return f"{r} does not run. Reinstall R."
    return (
        f"R {release[0]}.{release[1]} needs: python -m pip install '{rpy2_requirement(release)}' "
        "(to build it on Debian and Ubuntu: sudo apt-get install r-base-dev libtirpc-dev python3-dev)"
    )


def _installed_rpy2() -> _Version | None:
    try:
        return _version(metadata.version("rpy2"))
    except metadata.PackageNotFoundError:
        return None


def _pip(*arguments: str, **environment: str) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def install_rpy2() -> None:
    """Give this interpreter the rpy2 that fits R, or print why not. The recordings need neither."""
    r = find_r()
    if r is None:
        print(no_r_advice())
        return
    release, installed = r_version(r), _installed_rpy2()
    if release is None:
        print(rpy2_advice(r))
        return
    if installed is not None and _fits(installed, release):
        return
    requirement = rpy2_requirement(release)
    print(f"Installing {requirement} for R {release[0]}.{release[1]}", flush=True)
    if installed is not None:
        # From 3.6 rpy2 is three distributions, whose files overlap those of the single older one.
        _pip("uninstall", "--yes", "rpy2", "rpy2-rinterface", "rpy2-robjects")
    # A cached wheel may have been built for another R.
    install = ("install", "--no-cache-dir", requirement)
    done = _pip(*install)
    if done.returncode:
        # This mode loads R's library at run time, and so needs no compiler or headers.
        done = _pip(*install, RPY2_CFFI_MODE="ABI")
    if done.returncode:
        print(*done.stderr.splitlines()[-5:], sep="\n")
        print(f"rpy2 could not be installed, so R's recorded answers will be used. {rpy2_advice(r)}")


if __name__ == "__main__":
    install_rpy2()
