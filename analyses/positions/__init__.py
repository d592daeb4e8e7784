"""From the records and the settings to what happens in each position of the fleet."""
