"""Turn executed chapters into a site, a PDF and a Word file."""
