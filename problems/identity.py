"""What tells a solver's or problem's stored runs apart, where its code is not to be fingerprinted."""

from typing import NamedTuple

from problems.errors import InputError


class Identity(NamedTuple):
    """Stored runs are reused while both parts stay the same."""

    key: str  # Never shown. It says which solver or problem this is.
    remarks: tuple[str, ...] = ()  # Shown when they change, such as "pymoo 0.6.2".


def stated_version(version: str | int | None) -> Identity | None:
    """The identity for a user's `version=`."""
    if version is None:
        return None
    text = str(version).strip()
    if isinstance(version, bool) or not isinstance(version, str | int | float) or not text or not text.isprintable():
        raise InputError(f'version must be a line of text or a number, such as "2", not {version!r}')
    return Identity(text, (f"version {text}",))
