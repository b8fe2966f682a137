"""Settings, routes, the schedule, embedded services and the demo."""

from config import _released  # noqa: F401
