"""From a file, a query's reply or a frame to judged rows."""
