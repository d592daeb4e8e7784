"""The process that the app keeps ready for its next refresh."""

from contextlib import closing

import psutil
import pytest
from processes import all_ended, wait_for
from workspaces import FLEET, value, write

from fleetlife.app.refreshing import Refreshing


def standbys():
    return [child for child in psutil.Process().children() if "fleetlife.app.standby" in child.cmdline()]


@pytest.mark.slow
def test_a_waiting_refresh_reads_the_settings_as_they_are_when_it_is_started(fleet):
    with closing(Refreshing(fleet)) as refreshing:
        refreshing.prepare()
        refreshing.prepare()
        [waiting] = wait_for(standbys)
        wait_for(lambda: waiting.cpu_times().user > 0.3 and waiting.status() == psutil.STATUS_SLEEPING)
        write(fleet, f'fleet.name = "Renamed"\n{FLEET}')
        refreshing.start()
        assert standbys() == [waiting]
        wait_for(lambda: refreshing.progress.status is not None)
        assert (refreshing.progress.status, value(fleet, "SELECT name FROM fleet")) == (0, "Renamed")
        refreshing.prepare()
        unused = wait_for(standbys)
    assert all_ended(unused)
