"""How a likelihood reaches another process.

A sampler pickles it anew for every few calls. So each process keeps the likelihoods that it has
seen, and knows them again by a digest of their state.
"""

import contextlib
import hashlib
import os
import weakref
from collections import OrderedDict
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from . import _core

_MOST_KEPT = 32
_FILE_OPTIONS = ("noise", "flux_table", "run_file")


class Identity(NamedTuple):
    digest: bytes
    build: str
    arguments: dict[str, str]  # for a build that cannot read the state


class Portable:
    """A likelihood with the forms in which it travels."""

    def __init__(self, core: _core.Likelihood, arguments: dict[str, str]) -> None:
        self.core = core
        self.state = core.state()
        files = {
            key: os.path.abspath(arguments[key])
            for key in _FILE_OPTIONS
            if os.path.isfile(arguments.get(key, ""))
        }
        self.identity = Identity(_digest(self.state), core.build(), {**arguments, **files})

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


_kept: OrderedDict[bytes, Portable] = OrderedDict()


def _digest(state: bytes) -> bytes:
    return hashlib.sha256(state).digest()


def _keep(portable: Portable, digest: bytes | None = None) -> Portable:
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


def received(identity: Identity, place: bytes | str) -> Portable:
    """`place` is the state itself, or its address."""
    if known := _kept.get(identity.digest):
        return _keep(known, identity.digest)
    same_build = identity.build == _core.Likelihood.build()
    state = _read(place, identity.digest) if isinstance(place, str) else place
    if state and same_build:
        core = _core.Likelihood.restored(state)
    else:
        core = _core.Likelihood(identity.arguments)
    portable = Portable(core, identity.arguments)
    if same_build and portable.identity.digest != identity.digest:
        raise _core.BadInput(
            "This likelihood's process has ended, and its files have changed since."
        )
    return _keep(portable, identity.digest)
