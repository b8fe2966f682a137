"""What plans, terms and areas are called, on staff's screens and on customers' pages alike."""
