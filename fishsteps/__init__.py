"""From a fishery's raw files to catchability q, natural mortality M and a report."""

__version__ = "0.1.0"
