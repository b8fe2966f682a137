"""Reports for accountants, and the checks of the books."""
