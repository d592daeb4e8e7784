"""Where the money goes, and what to change: intervals, bad actors, modifications and assets to replace."""
