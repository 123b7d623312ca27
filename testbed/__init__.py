"""What the tests and the benchmarks share: instances, plain references and the public data."""
