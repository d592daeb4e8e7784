"""From one form to its peak, its limits and its draws."""
