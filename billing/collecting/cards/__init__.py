"""Payment by card, through a gateway that keeps the card numbers."""
