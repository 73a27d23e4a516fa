"""The indicators at each consumer and along each path."""
