"""The app configuration that points Django at the `templates` folder."""

from pathlib import Path

from django.apps import AppConfig

_HERE = Path(__file__).resolve().parent


class TemplatesConfig(AppConfig):
    name = "config._templates"
    label = "templates"
    # A wheel carries the folder in this package, so that it adds no top-level one.
    path = str(_HERE if (_HERE / "templates").is_dir() else _HERE.parents[1])
