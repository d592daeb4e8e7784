"""What makes one life differ from another, one cause in each file."""
