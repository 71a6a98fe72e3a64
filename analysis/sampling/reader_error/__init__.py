"""Precision and bias of age readers, and the ageing-error matrix that follows from them."""
