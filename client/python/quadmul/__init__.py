"""A client for quadmul, which multiplies large decaying matrices to a proven accuracy."""
