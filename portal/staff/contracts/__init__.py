"""The screens for customers, applications and contracts."""
