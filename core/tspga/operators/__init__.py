"""The components of algorithms by kind, the metrics, and the registry that lists them."""
