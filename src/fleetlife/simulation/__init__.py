"""The one simulator of the fleet's future: its positions, its stores, and the events that come of them."""
