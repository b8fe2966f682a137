"""Plans and terms as validated data. Nothing here needs Django."""
