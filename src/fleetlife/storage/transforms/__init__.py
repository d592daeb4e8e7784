"""Running the SQL that turns the warehouse's records into a snapshot."""
