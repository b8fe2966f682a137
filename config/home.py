"""Where Kenshin keeps its own files."""

import hashlib
import os
import secrets
from pathlib import Path

import platformdirs


def home() -> Path:
    chosen = os.environ.get("KENSHIN_HOME")
    return Path(chosen).expanduser().resolve() if chosen else platformdirs.user_data_path("kenshin")


def folder(name: str) -> Path:
    """Returns a folder in the home that only its owner can read, creating it on first use."""
    path = home() / name
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def secret_key() -> str:
    """Returns this installation's own signing key, making it on first use."""
    path = folder("keys") / "secret_key"
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_text(secrets.token_urlsafe(50))
        try:
            # Linking never overwrites, so commands that start together end up with one key.
            os.link(draft, path)
        except FileExistsError:
            pass
        finally:
            draft.unlink()
    return path.read_text()


def made_here(key: str) -> bool:
    path = home() / "keys" / "secret_key"
    return path.exists() and path.read_text() == key


def mark_as_demo(key: str) -> None:
    """Marks a key that was made here as having served the demo, so that production can refuse it."""
    if made_here(key):
        _demo_mark(key).touch()


def served_the_demo(key: str) -> bool:
    return _demo_mark(key).exists()


def _demo_mark(key: str) -> Path:
    return home() / "keys" / f"demo-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
