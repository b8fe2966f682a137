"""What every other package needs: yen, periods, calendars, messages and people's files."""

from config import _released  # noqa: F401
