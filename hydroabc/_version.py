"""The version of hydroabc. Packaging reads it from here."""

__version__ = "0.3.0"
