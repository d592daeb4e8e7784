"""What to do about a forecast: the spares to buy, and the assets to send."""
