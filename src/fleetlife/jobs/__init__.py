"""What every analysis shares: a job that can run in any process, and the rows that it gives."""
