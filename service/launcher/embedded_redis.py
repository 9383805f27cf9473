"""A Redis-compatible server of our own, on a unix socket, with its data in one folder."""

import fcntl
import os
import re
import signal
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from pydantic import SecretStr
from redis import ResponseError

from service.errors import StartError
from service.launcher import append_only
from service.launcher.children import Child
from service.launcher.disk import DiskGuard
from service.launcher.valkey import server_program
from service.settings import ServeSettings
from worker.cgroups import memory_limit
from worker.errors import UnavailableError
from worker.store.connections import Connection

_SOCKET = "redis.sock"
_LOG = "redis.log"
# Short enough for a socket, and with nothing that a URL would have to escape.
_PLAIN_PATH = re.compile(r"[A-Za-z0-9_./-]{1,95}")
# After a crash, the old server takes a moment to let go.
_LOCK_TRIES = 10
_DISK_CHECK_SECONDS = 0.5


def _most_memory() -> int:
    """Past this the server refuses new work, which is better than being killed."""
    return memory_limit() // 2


def server_command(folder: Path, socket_path: Path, changes: Mapping[str, str] = {}) -> list[str]:
    options = {
        "port": "0",
        "unixsocket": str(socket_path),
        "unixsocketperm": "700",
        "dir": str(folder),
        "logfile": _LOG,
        "loglevel": "warning",
        "locale-collate": "C",
        "save": "",
        "appendonly": "yes",
        "appendfsync": "always",
        "maxmemory": str(_most_memory()),
        "maxmemory-policy": "noeviction",
        **changes,
    }
    words = (word for name, value in options.items() for word in (f"--{name}", value))
    return [server_program(), *words]


def running_url(data_dir: Path) -> str:
    """The URL of the server that `upshare serve` is running on this folder."""
    socket_path = (data_dir.expanduser() / _SOCKET).resolve()
    if not socket_path.is_socket():
        raise StartError(
            f"`upshare serve` is not running on {data_dir}. "
            "Start it, or give its --data-dir, or give --redis-url."
        )
    return f"unix://{socket_path}"


class EmbeddedRedis:
    def __init__(self, folder: Path, socket_path: Path, lock: int, settings: ServeSettings) -> None:
        url = SecretStr(f"unix://{socket_path}")
        self.settings = settings.model_copy(update={"redis_url": url})
        """The settings given, with this server's URL."""
        self.answers = False
        """The server has loaded its data since it was last started."""
        self._folder = folder
        self._socket_path = socket_path
        self._log = folder / _LOG
        self._log_bytes_at_start = 0
        self._redis = Connection(self.settings)
        self._disk = DiskGuard(folder, _most_memory())
        self._has_ever_answered = False
        self._checked_at = 0.0
        # The server holds the lock too, so that two never write to one folder.
        self._child = Child("Redis", self._prepare_start, {}, [lock])

    def tend(self) -> None:
        """Keep the server running and within its disk. Raises StartError if it cannot start."""
        if self._child.has_just_died:
            repaired = self._look_into_death()
            self._child.note_death(expected=repaired or self._disk.full)
        self._child.restart_when_due()
        now = time.monotonic()
        if not self.answers or now - self._checked_at > _DISK_CHECK_SECONDS:
            self._checked_at = now
            with suppress(UnavailableError, ResponseError):
                self._redis.command("DBSIZE")
                self.answers = True
                self._has_ever_answered = True
                self._disk.tend(self._redis)

    def close(self) -> None:
        self._redis.close()
        Child.stop_all([self._child])

    def _prepare_start(self) -> list[str]:
        self.answers = False
        self._log_bytes_at_start = self._log.stat().st_size if self._log.exists() else 0
        append_only.remove_unfinished_rewrites(self._folder)
        append_only.cut_torn_tail(self._folder)
        # Redis would cut a short tail itself, but keep no copy and leave our log silent.
        options = self._disk.options_at_start() | {"aof-load-truncated": "no"}
        return server_command(self._folder, self._socket_path, options)

    def _look_into_death(self) -> bool:
        """True if the cause was a torn tail, which is cut. Raises where a restart cannot help."""
        self._disk.check_without_server()
        killed = self._child.exit_code in (-signal.SIGKILL, -signal.SIGTERM)
        failed_to_load = not (self.answers or killed)
        if failed_to_load and append_only.cut_torn_tail(self._folder, read_all=True):
            return True
        complaints = self._complaints()
        suspect_files = failed_to_load and not self._disk.full
        if suspect_files and (advice := append_only.explain_damage(self._folder, complaints)):
            raise StartError(advice)
        if not self._has_ever_answered:
            reason = "its disk is full" if self._disk.full else "".join(complaints[-1:])
            raise StartError(f"Redis did not start: {reason or 'it died'}. See {self._log}.")
        return False

    def _complaints(self) -> list[str]:
        """The warnings that the server has logged since its last start."""
        with suppress(OSError), self._log.open("rb") as log:
            log.seek(self._log_bytes_at_start)
            return re.findall(r" # (.*[^.\n])", log.read().decode(errors="replace"))
        return []


@contextmanager
def embedded_redis(settings: ServeSettings) -> Iterator[EmbeddedRedis]:
    folder = settings.data_dir.expanduser().resolve()
    with ExitStack() as stack:
        lock = _lock(folder)
        stack.callback(os.close, lock)
        socket_path = folder / _SOCKET
        socket_path.unlink(missing_ok=True)
        if not _PLAIN_PATH.fullmatch(str(socket_path)):
            scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="upshare", dir="/tmp"))
            link = socket_path
            socket_path = Path(scratch, _SOCKET)
            with suppress(OSError):  # Only `running_url` needs it, and some disks have no links.
                link.symlink_to(socket_path)
                stack.callback(link.unlink, missing_ok=True)
        yield stack.enter_context(closing(EmbeddedRedis(folder, socket_path, lock, settings)))


def _lock(folder: Path) -> int:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
    except OSError as error:
        reason = "It is a file" if isinstance(error, FileExistsError) else error.strerror
        raise StartError(f"Cannot use the data folder {folder}: {reason}.") from None
    for _ in range(_LOCK_TRIES):
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return lock
        except BlockingIOError:
            time.sleep(0.1)
    os.close(lock)
    raise StartError(f"The data folder {folder} is in use. Choose another with --data-dir.")
