"""What staff decide about usage that a run held or doubted. Nothing here happens without them."""
