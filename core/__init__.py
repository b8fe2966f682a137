"""What every other package needs: yen, periods, calendars, messages and people's files."""
