"""The simulation study behind docs/validation.md. Run it with `python -m validation`."""
