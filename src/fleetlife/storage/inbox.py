"""Which files a source's pattern names. Standard library only: an idle refresh calls this."""

from pathlib import Path

from fleetlife.storage.platforms import change_mark

_CLUTTER = ("thumbs.db", "desktop.ini", "__macosx")
_UNFINISHED = (".tmp", ".part", ".partial", ".crdownload", ".filepart", "~")


def matching_files(root: Path, pattern: str) -> dict[str, Path]:
    """Returns the files by their path from `root`, in order, less hidden files, lock files and unfinished downloads."""
    files = {path.relative_to(root).as_posix(): path for path in root.glob(pattern) if path.is_file()}
    # A name that is not valid Unicode is shown, and stored, with its odd bytes escaped.
    named = {name.encode(errors="backslashreplace").decode(): path for name, path in files.items()}
    return {name: path for name, path in sorted(named.items()) if not is_clutter(name)}


def is_clutter(path: str) -> bool:
    name = path.lower()
    is_ours = name in ("fleet.toml", "results.duckdb", "report.html")
    hidden = any(part.startswith((".", "~$")) or part in _CLUTTER for part in name.split("/"))
    return is_ours or hidden or name.endswith(_UNFINISHED)


def stamp(path: Path, copies_alike: bool = False) -> str:
    """Returns a text that changes with the file and, unless `copies_alike`, when a copy of it replaces it."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return "absent"
    return f"{status.st_size}:{status.st_mtime_ns}:{0 if copies_alike else change_mark(path, status)}"
