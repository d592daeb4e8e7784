"""The app of `fleetlife app`: the report's pages, with controls to add files, change settings and try what-ifs."""
