"""Monthly prices: trade statistics, the levy, subsidies and published units."""
