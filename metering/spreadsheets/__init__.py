"""Half hours in people's CSV and Excel files."""
