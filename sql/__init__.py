"""Migrations, transforms and example queries, as `.sql` files."""

from collections.abc import Iterable
from pathlib import Path

ROOT = Path(__file__).parent


def read(name: str) -> str:
    """The text of a file such as `transforms/tests`."""
    return (ROOT / f"{name}.sql").read_text(encoding="utf-8")


def folder(name: str) -> dict[str, str]:
    """The texts of a folder's files in order, by their names less `.sql`."""
    return {file.stem: file.read_text(encoding="utf-8") for file in sorted((ROOT / name).glob("*.sql"))}


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def text_list(texts: Iterable[str]) -> str:
    return f"([{', '.join(map(literal, texts))}]::TEXT[])"
