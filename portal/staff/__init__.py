"""The staff's admin: every screen, today's work, search and the menu."""
