"""Monthly prices (trade statistics, the levy, subsidies, published units) and half-hourly market data."""
