"""The `FleetModel`: all that was learnt of a fleet by one date, and how it is learnt."""
