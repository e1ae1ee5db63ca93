"""One reader for each format that a market publishes."""
