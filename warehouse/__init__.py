"""The database: reading files in, publishing, and versioned results."""
