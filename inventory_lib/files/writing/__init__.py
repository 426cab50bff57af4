"""Write files so that nothing is lost."""
