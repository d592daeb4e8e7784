"""Sending a message to an address from `[notify]`, with Apprise. A URL may hold a secret, so none is ever shown."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from fleetlife.schemas.config import Config
from fleetlife.schemas.errors import FleetlifeError
from fleetlife.schemas.secrets import without_secrets

if TYPE_CHECKING:
    from apprise import Apprise

CONNECT_SECONDS, ANSWER_SECONDS = 15.0, 60.0
"""Apprise waits only 4 s by default, and a slow service would then be told twice."""
MOST_PARTS, MOST_LINES = 5, 100
"""A message that is too long for its service is sent in so many parts, or about that. Further lines are counted."""
_OPTION = re.compile(
    r"[-+:]|(verify|redirect|cto|rto|user|pass(word)?)=|method=(post|put|patch|get)$|"
    r"overflow=(split|truncate|upstream)$",
    re.IGNORECASE,
)
"""What Apprise is to read of a webhook's query. Any other key is the hook's own, whatever Apprise would make of it."""


def send(address: str, title: str, lines: Sequence[str], footer: str, failed: bool) -> None:
    from apprise import NotifyFormat, NotifyType

    sender = _sender(address)
    kind = NotifyType.FAILURE if failed else NotifyType.WARNING
    body = "\n".join([*_fitting(lines, MOST_PARTS * sender[0].body_maxlen), "", footer])
    if not sender.notify(body, " ".join(title.split()), notify_type=kind, body_format=NotifyFormat.TEXT):
        raise FleetlifeError(
            f"The notification to {without_secrets(address)} did not arrive. Check notify.to and its server. "
            "A redirect is not followed, so give the final address."
        )


def address_problems(config: Config) -> Iterator[str]:
    """Nothing is sent."""
    for address in config.notify.to:
        try:
            _sender(address)
        except FleetlifeError as error:
            yield str(error)


def _fitting(lines: Sequence[str], room: int) -> list[str]:
    kept = max(sum(length <= room for length in accumulate(len(line) + 1 for line in lines[:MOST_LINES])), 1)
    rest = f"- And {len(lines) - kept:,} more. To see them, run: fleetlife status"
    return [*lines[:kept], rest] if kept < len(lines) else list(lines)


def _sender(address: str) -> "Apprise":
    from apprise import Apprise, AppriseAsset

    logging.getLogger("apprise").propagate = False  # It logs a URL that it cannot read.
    url = address if "://" in address else os.environ.get(address, "").strip()
    if not url:
        raise FleetlifeError(f"notify.to names the environment variable {address}, which is not set. Put a URL in it.")
    # A redirect would turn the POST into an empty GET, or send the message to a host that the user never named.
    asset = AppriseAsset(async_mode=False, app_id="fleetlife", app_desc="fleetlife", http_redirects=False)
    sender = Apprise(asset=asset)
    query = url.partition("?")[2].partition("#")[0].split("&")
    # Apprise knows some services by their web addresses. Any other gets JSON.
    if not sender.add([url]):
        place = url.partition("?")[0].removeprefix("http")
        options = "&".join(filter(_OPTION.match, query))
        if not (url.startswith("http") and sender.add([_with_query(f"json{place}", options)])):
            raise FleetlifeError(
                f"notify.to: {without_secrets(address)} is not an address that can be sent to. "
                "A webhook is https://HOST/PATH, and e-mail is mailto://HOST?from=ADDRESS&to=ADDRESS."
            )
        _keep_query(sender[0], url, query)
    _set_defaults(sender[0], {pair.partition("=")[0].lower() for pair in filter(_OPTION.match, query)})
    return sender


def _keep_query(hook: Any, url: str, query: Sequence[str]) -> None:
    """Keeps the URL's query as it was written, since it may be signed.

    A key that begins with +, - or : is for Apprise alone.
    """
    plain_pairs = [pair for pair in query if pair and pair[0] not in "+-:"]
    hook.fullpath = _with_query(urlsplit(url).path or "/", "&".join(plain_pairs))


def _set_defaults(service: Any, given: set[str]) -> None:
    """Apprise's own wait four seconds for an answer, and leave a long message for the service to refuse."""
    from apprise import OverflowMode

    if "cto" not in given:
        service.socket_connect_timeout = max(service.socket_connect_timeout, CONNECT_SECONDS)
    if "rto" not in given:
        service.socket_read_timeout = max(service.socket_read_timeout, ANSWER_SECONDS)
    if "overflow" not in given:
        service.overflow_mode = OverflowMode.SPLIT


def _with_query(address: str, query: str) -> str:
    return f"{address}?{query}" if query else address
