"""What happens in one position of an asset. The systems, the simulator and the plans all read it here."""
