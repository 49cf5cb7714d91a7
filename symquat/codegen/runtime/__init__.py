"""Modules that are copied into every generated package. They hold no formula."""
