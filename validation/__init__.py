"""The simulation study behind docs/methods/validation.md. Run it with `python -m validation`."""
