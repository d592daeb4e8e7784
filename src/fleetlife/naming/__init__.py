"""Naming the part that a work order's text is about, from the texts themselves and from the user's labels."""
