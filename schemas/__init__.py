"""What inputs, settings and results must look like."""
