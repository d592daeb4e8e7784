"""From one model to its peak, its limits and its draws."""
