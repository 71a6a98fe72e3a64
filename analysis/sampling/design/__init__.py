"""The precision and cost of designs for sampling the catch at age."""
