"""Builds a checkout's virtual environment for `./run`. Standard library only."""

import fcntl
import subprocess
import sys
from pathlib import Path


def install(root: Path) -> None:
    venv = root / ".venv"
    requirements = root / "requirements.txt"
    installed = venv / "installed-requirements.txt"
    with requirements.open("rb") as pins:
        # Several commands may start at once in a fresh clone; one installs and the others wait.
        fcntl.flock(pins, fcntl.LOCK_EX)
        wanted = pins.read()
        if installed.exists() and installed.read_bytes() == wanted:
            return
        print("Installing dependencies into .venv (about a minute, once) ...", flush=True)
        if not (venv / "bin" / "pip").exists():
            subprocess.run([sys.executable, "-m", "venv", venv], check=True)
        pip = [str(venv / "bin" / "python"), "-m", "pip", "--disable-pip-version-check"]
        subprocess.run([*pip, "install", "-qq", "-r", requirements], check=True, stdin=subprocess.DEVNULL)
        installed.write_bytes(wanted)


if __name__ == "__main__":
    try:
        install(Path(__file__).resolve().parent.parent)
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"Could not build .venv: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
