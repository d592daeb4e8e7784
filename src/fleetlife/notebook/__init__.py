"""The analyses as functions of frames and settings, by the same rules and with the same tables as a workspace."""
