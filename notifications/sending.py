"""Sending a message to an address from `[notify]`, with Apprise. A URL may hold a secret, so none is ever shown."""

import logging
import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError

if TYPE_CHECKING:
    from apprise import Apprise


def send(address: str, title: str, body: str, failed: bool) -> None:
    from apprise import NotifyFormat, NotifyType

    kind = NotifyType.FAILURE if failed else NotifyType.WARNING
    if not _sender(address).notify(body, " ".join(title.split()), notify_type=kind, body_format=NotifyFormat.TEXT):
        raise FleetlifeError(f"The notification to {_shown(address)} did not arrive. Check notify.to and its server.")


def address_problems(config: Config) -> Iterator[str]:
    """Nothing is sent."""
    for address in config.notify.to:
        try:
            _sender(address)
        except FleetlifeError as error:
            yield str(error)


def _sender(address: str) -> "Apprise":
    from apprise import Apprise, AppriseAsset

    logging.getLogger("apprise").propagate = False  # It logs a URL that it cannot read.
    url = address if "://" in address else os.environ.get(address, "").strip()
    if not url:
        raise FleetlifeError(f"notify.to names the environment variable {address}, which is not set. Put a URL in it.")
    sender = Apprise(asset=AppriseAsset(async_mode=False, app_id="fleetlife", app_desc="fleetlife"))
    # Apprise knows some services by their web addresses. Any other gets JSON.
    if not (sender.add([url]) or sender.add([re.sub("^http", "json", url)])):
        raise FleetlifeError(
            f"notify.to: {_shown(address)} is not an address that can be sent to. A webhook is https://HOST/PATH, and "
            "e-mail is mailto://HOST?from=ADDRESS&to=ADDRESS."
        )
    return sender


def _shown(address: str) -> str:
    """Only the kind of a URL, and the host of a webhook or a mail server."""
    found = re.match(r"(?:https?|jsons?|mailtos?)://[^/?]*|\w+://", address)
    return found[0] if found else address
