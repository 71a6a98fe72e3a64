"""The age-structured stock assessment."""
