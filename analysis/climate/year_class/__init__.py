"""Year-class strength as a function of climate (Gilbert & Taylor 2001), with calibrated tests."""
