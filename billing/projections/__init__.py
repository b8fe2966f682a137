"""What a bill would be: quotes, previews, the forecast and comparisons. None of it changes any money."""
