"""The config and the readers: the only code that knows about messy files."""
