"""Pictures, the HTML page and files for other programs."""
