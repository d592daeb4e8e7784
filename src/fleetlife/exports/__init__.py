"""Result tables as files for other programs. Text never becomes a formula."""
