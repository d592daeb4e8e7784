"""The app as a child of `serve`, which gives it the folder, the host, the port and, in its environment, any token."""

import os
import sys
from pathlib import Path

from fleetlife.app.server import app_server
from fleetlife.serving.serve import APP_TOKEN

if __name__ == "__main__":
    folder, host, port = sys.argv[1:]
    with app_server(Path(folder), host, int(port), os.environ.pop(APP_TOKEN, None)) as (_, run):
        run()
