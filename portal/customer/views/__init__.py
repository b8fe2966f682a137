"""Each view parses its address, reads what the signed-in person may see, and presents it."""
