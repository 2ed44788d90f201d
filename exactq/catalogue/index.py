"""Every entry of the catalogue, and finding entries by name."""

from collections.abc import Sequence
from difflib import get_close_matches

from exactq.catalogue import late, late_errata, pool, scheduled, tandem, tandem_errata
from exactq.catalogue.entries import Entry
from exactq.errors import InputError, excerpt

ENTRIES: tuple[Entry, ...] = (
    *pool.ENTRIES,
    *tandem.ENTRIES,
    *tandem_errata.ENTRIES,
    *late.ENTRIES,
    *late_errata.ENTRIES,
    *scheduled.ENTRIES,
)


def select(names: Sequence[str]) -> list[Entry]:
    """The entries with these names. A model's name selects all of its own; no name, every one."""
    chosen: dict[str, Entry] = {}
    for name in names:
        found = {e.name: e for e in ENTRIES if name in (e.name, e.name.partition(".")[0])}
        if not found:
            close = get_close_matches(name, [entry.name for entry in ENTRIES], 1)
            hint = f"did you mean {close[0]}?" if close else "see exactq verify --list"
            raise InputError(f"the catalogue has no entry '{excerpt(name)}'; {hint}")
        chosen |= found
    return list(chosen.values() if names else ENTRIES)
