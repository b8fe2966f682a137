"""What the days that are not billed yet are likely to cost, rated as the bill run would rate them."""
