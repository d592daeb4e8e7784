"""Files, the archive, the warehouse and publishing."""
