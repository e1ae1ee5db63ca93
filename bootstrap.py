"""Set up `.venv` from the lock file, then run the demo or the tests. Needs only Python.

python3 bootstrap.py demo [DIR]
python3 bootstrap.py test [--quick] [PYTEST OPTIONS]
python3 bootstrap.py install
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
LOCK = ROOT / "requirements.lock"
OLDEST_PYTHON, NEWEST_PYTHON = (3, 11), (3, 15)


def install() -> None:
    """Install once, and again whenever the dependencies or the clone's place change."""
    stamp = VENV / "installed.sha256"
    inputs = LOCK.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    wanted = hashlib.sha256(inputs).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {VENV}. This takes a few minutes, once.", file=sys.stderr)
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    pip = [str(SCRIPTS / "python"), "-m", "pip", "install", "--quiet", "--no-deps"]
    if not sys.dont_write_bytecode:
        pip.append("--no-compile")  # most modules are never imported; the others compile on use
    subprocess.run([*pip, "--requirement", str(LOCK)], check=True)
    subprocess.run([*pip, "--editable", str(ROOT)], check=True)
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    """Install what is missing, run the command, and return its exit code."""
    if not OLDEST_PYTHON <= sys.version_info[:2] <= NEWEST_PYTHON:
        print("The locked libraries need a Python from 3.11 to 3.15.", file=sys.stderr)
        return 2
    if not arguments or arguments[0] not in ("demo", "test", "install"):
        print(__doc__, file=sys.stderr)
        return 2
    try:
        install()
    except subprocess.CalledProcessError:
        print("The installation failed; the message above says why.", file=sys.stderr)
        return 1
    if arguments[0] == "demo":
        return subprocess.call([str(SCRIPTS / "dayahead"), *arguments])
    if arguments[0] == "test":
        pytest = [
            str(SCRIPTS / "python"),
            "-m",
            "pytest",
            "--numprocesses=auto",
            "--dist=loadgroup",
        ]
        options = ["-mquick" if option == "--quick" else option for option in arguments[1:]]
        return subprocess.call([*pytest, *options], cwd=ROOT)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
