"""Great Expectations suites, one per input table, and their runner."""
