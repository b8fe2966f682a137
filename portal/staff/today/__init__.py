"""Today's work: the admin's first page."""
