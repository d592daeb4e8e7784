"""The outlook for the whole fleet, its removal rates, and deployment plans."""
