"""A fictional retailer, whose history goes through the real imports and bill runs."""
