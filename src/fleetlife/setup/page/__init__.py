"""The local page of `fleetlife setup`."""
