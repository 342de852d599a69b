"""The messages of the gRPC API, generated from proto/quadmul/v1, and a typed stub for it."""
