"""The validated config, one module a section."""
