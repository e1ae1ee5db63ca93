"""The reader for a table of any other origin, such as a forecaster's own."""
