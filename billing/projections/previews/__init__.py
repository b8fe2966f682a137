"""What a draft plan or terms set would bill. Nothing here writes."""
