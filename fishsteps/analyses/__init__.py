"""The companion analyses, one module a method."""
