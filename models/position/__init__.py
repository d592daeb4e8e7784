"""What happens to one position of an asset. The systems, the policies, the outlook and the plans all read it here."""
