"""Results that were stored as JSON, opened again. A file is read as data and never executed."""
