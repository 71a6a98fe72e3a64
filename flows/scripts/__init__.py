"""`kind = "script"`: a user's own program, with SQL in and CSV files out."""
