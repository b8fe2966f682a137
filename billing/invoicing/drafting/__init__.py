"""Works out what contracts should be billed, from their readings, plans and prices. It issues nothing."""
