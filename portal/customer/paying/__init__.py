"""Where a customer's bills and money stand, in words meant for them. Staff's notes and reasons stay out."""
