"""The days of one workshop's scheduled jobs: the problem, a quick first plan, and the integer program."""
