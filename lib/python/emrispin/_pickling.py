"""How a likelihood or a generator reaches another process.

A sampler pickles it anew for every few calls. So each process keeps those that it has
seen, and knows them again by a digest of their state.
"""

import contextlib
import hashlib
import os
import weakref
from collections import OrderedDict
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from . import _core

_MOST_KEPT = 32
_FILE_OPTIONS = ("noise", "flux_table", "run_file", "extra_flux_file")

Core = TypeVar("Core", _core.Likelihood, _core.Generator)


class Identity(NamedTuple):
    digest: bytes
    build: str
    arguments: dict[str, str]  # for a build that cannot read the state


def with_absolute_paths(arguments: dict[str, str]) -> dict[str, str]:
    files = {
        key: os.path.abspath(arguments[key])
        for key in _FILE_OPTIONS
        if os.path.isfile(arguments.get(key, ""))
    }
    return {**arguments, **files}


class Portable(Generic[Core]):
    """A likelihood or a generator with the forms in which it travels."""

    def __init__(self, core: Core, arguments: dict[str, str]) -> None:
        self.core: Core = core
        self.state: bytes = core.state()
        self.identity = Identity(_digest(self.state), core.build(), with_absolute_paths(arguments))

    @cached_property
    def _descriptor(self) -> int:
        descriptor = os.memfd_create("emrispin")
        weakref.finalize(self, os.close, descriptor)
        with open(descriptor, "wb", closefd=False) as memory:
            memory.write(self.state)
        return descriptor

    def address(self) -> str:
        """Where other processes on this machine can read the state, while this one keeps it."""
        return f"/proc/{os.getpid()}/fd/{_keep(self)._descriptor}"


_kept: OrderedDict[bytes, Portable[Any]] = OrderedDict()


def _digest(state: bytes) -> bytes:
    return hashlib.sha256(state).digest()


def _keep(portable: Portable[Core], digest: bytes | None = None) -> Portable[Core]:
    digest = digest or portable.identity.digest
    portable = _kept[digest] = _kept.pop(digest, portable)
    if len(_kept) > _MOST_KEPT:
        _kept.popitem(last=False)
    return portable


def _read(address: str, digest: bytes) -> bytes | None:
    with contextlib.suppress(OSError):
        if os.readlink(address).startswith("/memfd:emrispin"):
            state = Path(address).read_bytes()
            return state if _digest(state) == digest else None
    return None


def received(kind: type[Core], identity: Identity, place: bytes | str) -> Portable[Core]:
    """`place` is the state itself, or its address."""
    if known := _kept.get(identity.digest):
        return _keep(known, identity.digest)
    same_build = identity.build == kind.build()
    state = _read(place, identity.digest) if isinstance(place, str) else place
    core = kind.restored(state) if state and same_build else kind(identity.arguments)
    portable = Portable(core, identity.arguments)
    # A generator that is made anew lacks its tables, and gets them back when it is called.
    if kind is _core.Likelihood and same_build and portable.identity.digest != identity.digest:
        raise _core.BadInput(
            "This likelihood's process has ended, and its files have changed since."
        )
    return _keep(portable, identity.digest)
