"""The screens for what customers did or asked for in the portal."""
