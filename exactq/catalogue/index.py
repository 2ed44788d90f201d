"""Every entry of the catalogue, and finding entries by name."""

from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

from exactq.catalogue import (
    across,
    general_times,
    late,
    late_errata,
    networks,
    pool,
    queues,
    scheduled,
    tandem,
    tandem_errata,
)
from exactq.catalogue.entries import Entry
from exactq.errors import InputError, excerpt

ENTRIES: tuple[Entry, ...] = (
    *pool.ENTRIES,
    *tandem.ENTRIES,
    *tandem_errata.ENTRIES,
    *late.ENTRIES,
    *late_errata.ENTRIES,
    *scheduled.ENTRIES,
    *across.ENTRIES,
    *queues.ENTRIES,
    *general_times.ENTRIES,
    *networks.ENTRIES,
)


def select(names: Sequence[str]) -> list[Entry]:
    """The entries that match these names or patterns, or belong to these models. By default all."""
    chosen: dict[str, Entry] = {}
    for name in names:
        found = {
            e.name: e
            for e in ENTRIES
            if name == e.name.partition(".")[0] or fnmatchcase(e.name, name)
        }
        if not found:
            close = get_close_matches(name, [entry.name for entry in ENTRIES], 1)
            hint = f"did you mean {close[0]}?" if close else "see exactq verify --list"
            raise InputError(f"the catalogue has no entry '{excerpt(name)}'; {hint}")
        chosen |= found
    return list(chosen.values() if names else ENTRIES)
