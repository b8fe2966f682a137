"""Payment by card, through providers that keep the card numbers."""
