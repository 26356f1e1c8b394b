"""ICES DATRAS exchange files."""
