"""Suspicious statements."""
