"""From frames and settings to result tables, a package for each question. No database, file or flow is known here."""
