"""What a fleet will ask for: failures by date, and the choice of assets to send."""
