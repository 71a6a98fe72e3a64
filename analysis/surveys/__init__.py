"""Trawl surveys, and what they share with tagging programmes as measures of abundance."""
