"""What one cell says: a number, a unit, a name, a date or a time."""
