"""Keeping the embedded Redis within its disk, and its files no larger than its data needs.

Redis exits when it cannot write a command that it must sync, and it can shrink its files only by
writing all of its data anew. So it is made to refuse new data while there is still room for that.
"""

import logging
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from service.launcher.append_only import command_file_bytes
from worker.logs import log
from worker.store.connections import Connection

_MIB = 2**20
# Room for deletions, heartbeats and the ends of jobs, which a full server still takes.
_MARGIN_BYTES = 2 * _MIB
# The disk counts as full below the first of these, and has room again above the second.
_FULL_BYTES = _MIB // 2
_RECOVERED_BYTES = 2 * _MIB


class DiskGuard:
    def __init__(self, folder: Path, memory_bytes: int) -> None:
        """`memory_bytes` is the server's maxmemory where the disk allows it."""
        self._folder = folder
        self._memory_bytes = memory_bytes
        self._applied: dict[str, str] = {}
        # A change that got no answer may have been made all the same.
        self._sent: dict[str, str] = {}
        self._peak_data_bytes: int | None = None
        self.full = False

    def check_without_server(self) -> int:
        """Notice a full disk while the server is not running. Returns the free bytes."""
        free = self._free_bytes(probe=True)
        if free < _MARGIN_BYTES:
            self._set_full(True, free)
        return free

    def options_at_start(self) -> dict[str, str]:
        """The options for a server that is about to start."""
        self._applied = self._options(self.check_without_server(), self._memory_bytes)
        return dict(self._applied)

    def tend(self, redis: Connection) -> None:
        """Call about twice a second."""
        info = redis.command("INFO", "memory", "persistence")
        if info["loading"]:
            return
        self._note_limit(info["maxmemory"])
        free = self._free_bytes(probe=self.full)
        rewriting = info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]
        if rewriting and free >= _MARGIN_BYTES:
            return  # It is using the room that was kept for it.
        spare = free - info["used_memory_dataset"] - _MARGIN_BYTES
        self._set_full(spare < (_RECOVERED_BYTES if self.full else _FULL_BYTES), free)
        # New data takes its size twice: once now, and once more in the room kept for a rewrite.
        most_bytes = info["used_memory"] - info["mem_clients_normal"] + spare // 2
        for name, value in self._options(free, min(most_bytes, self._memory_bytes)).items():
            if value != self._applied[name]:
                self._sent[name] = value
                redis.command("CONFIG", "SET", name, value)
                self._applied[name] = value
        if not rewriting and spare > -_MARGIN_BYTES // 2 and self._is_bloated(info):
            redis.command("BGREWRITEAOF")
            self._peak_data_bytes = 0

    def _note_limit(self, maxmemory: int) -> None:
        """Take a limit that an operator has set on the running server as the most to allow."""
        if maxmemory and str(maxmemory) not in (
            self._applied["maxmemory"],
            self._sent.get("maxmemory"),
        ):
            self._memory_bytes = maxmemory
        self._applied["maxmemory"] = str(maxmemory)

    def _options(self, free: int, most_bytes: int) -> dict[str, str]:
        return {
            "maxmemory": str(1 if self.full else max(most_bytes, 1)),
            # With everysec, a write that fails makes Redis refuse further ones, and not exit.
            "appendfsync": "everysec" if free < _MARGIN_BYTES else "always",
        }

    def _is_bloated(self, info: dict[str, Any]) -> bool:
        """Whether a third of the data has gone since the last rewrite, or changes outweigh it."""
        data_bytes: int = info["used_memory_dataset"]
        file_bytes: int = info["aof_current_size"]
        earlier = file_bytes if self._peak_data_bytes is None else self._peak_data_bytes
        self._peak_data_bytes = max(earlier, data_bytes)
        shrunk = self._peak_data_bytes > 1.5 * data_bytes + _MIB
        return shrunk or file_bytes > info["aof_base_size"] + 1.5 * data_bytes + _MIB

    def _free_bytes(self, probe: bool) -> int:
        """With `probe` it also tries a write, since quotas and size limits show in no other way."""
        free = shutil.disk_usage(self._folder).free
        if probe and free >= 2 * _MARGIN_BYTES:
            try:
                with tempfile.TemporaryFile(dir=self._folder, buffering=0) as file:
                    offset = command_file_bytes(self._folder)
                    if os.pwrite(file.fileno(), bytes(_MARGIN_BYTES), offset) < _MARGIN_BYTES:
                        return 0
            except OSError:
                return 0
        return free

    def _set_full(self, full: bool, free: int) -> None:
        if full and not self.full:
            log(
                logging.ERROR,
                "The disk is full, so new jobs are refused until there is room. Redis needs as "
                "much free as its data takes. Free some space, or delete jobs and equilibria",
                folder=str(self._folder),
                free_bytes=free,
            )
        elif self.full and not full:
            log(logging.INFO, "The disk has room again", free_bytes=free)
        self.full = full
