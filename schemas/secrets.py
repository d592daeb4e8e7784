"""Hiding the secrets that a URL may hold, wherever the settings are shown or kept.

A key may be in a URL's path, in its query or in place of its host, under any name. So none is looked for: all but
the kind of the URL and a server's name is left out.
"""

import json
import re
import tomllib

HIDDEN = "***"
_URL = re.compile(r"(?<![a-z0-9+])[a-z0-9+]+://\S*", re.IGNORECASE)
_SERVER = re.compile(r"((?:https?|jsons?|mailtos?|tcp|tls)://[\w.:\[\]-]+)([/?#][^@]*)?", re.IGNORECASE)
"""These kinds begin with a server's name, unless an @ shows that it may be a user's."""
_COMMENT_OR_STRING = re.compile(
    r'''\#[^\n]* | """(?:\\.|[^\\])*?"{3,5} | '{3}.*?'{3,5} | "(?:\\.|[^"\\])*" | '[^']*' ''', re.VERBOSE | re.DOTALL
)


def without_secrets(text: str) -> str:
    return _URL.sub(_hidden_url, text)


def settings_without_secrets(text: str) -> str:
    """Returns the text of a valid `fleet.toml`, still valid, with each URL in its strings and comments hidden."""
    return _COMMENT_OR_STRING.sub(_hidden_token, text)


def _hidden_url(url: re.Match[str]) -> str:
    if server := _SERVER.fullmatch(url[0]):
        return f"{server[1]}/{HIDDEN}" if server[2] else server[1]
    return f"{url[0].partition('://')[0]}://{HIDDEN}"


def _hidden_token(token: re.Match[str]) -> str:
    if token[0].startswith("#"):
        return without_secrets(token[0])
    value = tomllib.loads(f"value = {token[0]}")["value"] if "\\" in token[0] or "://" in token[0] else ""
    hidden = without_secrets(value)
    return token[0] if hidden == value else json.dumps(hidden, ensure_ascii=False).replace("\x7f", "\\u007f")
