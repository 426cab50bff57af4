"""Executed chapters as a site and a PDF."""
