"""What surveys and tagging programmes share as measures of abundance."""
