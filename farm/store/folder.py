"""The place of a store: a local folder or an S3 prefix, with writes that are whole or absent."""

import collections
import copy
import errno
import functools
import os
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar
from urllib.parse import quote, unquote

from pyarrow import fs

from farm.messages import KEYS, without_keys
from farm.store.patience import Patience
from problems.errors import InputError

T = TypeVar("T")

STAGING = ".staging"
AT_ONCE = 16  # Requests to S3, each of which is mostly waiting.
_S3 = "s3://"


class StoreError(OSError):
    """The store could not be read or written. What it already held is intact."""


class Folder:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        """Given another `Folder`, it shares that one's patience."""
        self.location = os.fspath(location)
        self.local = "://" not in self.location
        if self.location.startswith("s3:/") and self.local and not os.path.isdir(self.location):
            raise InputError(
                f"{without_keys(self.location)} has one slash after s3:, as pathlib leaves it. "
                "Give an S3 address as text: s3://bucket/prefix"
            )
        self.patience: Patience = location.patience if isinstance(location, Folder) else Patience()
        if self.local:
            self._fs, self._root = fs.LocalFileSystem(), str(Path(self.location).expanduser().absolute())
        elif self.location.startswith(_S3):
            try:
                self._fs, root = _open_s3(self.location)
            except (OSError, ValueError) as error:
                raise InputError(f"cannot open {self}: {without_keys(str(error))}") from None
            self._root = root.rstrip("/")
        else:
            raise InputError(f"{self} is neither a folder nor an s3:// address")

    def __str__(self) -> str:
        return self.location if self.local else without_keys(self.location).split("?")[0]

    def __fspath__(self) -> str:
        return self.location

    def impatient(self) -> Self:
        """The same place, for requests that are not worth a second attempt."""
        other = copy.copy(self)
        other.patience = Patience()
        return other

    def path(self, name: str) -> str:
        return f"{self._root}/{name}"

    def names(self, subfolder: str = "") -> list[str]:
        selector = fs.FileSelector(self.path(subfolder).rstrip("/"), allow_not_found=True)
        found = self._do("list", subfolder, lambda: self._fs.get_file_info(selector))
        return sorted(info.base_name for info in found)

    def read(self, name: str) -> bytes | None:
        """The file's content, or None if there is no such file."""

        def read() -> bytes | None:
            with suppress(FileNotFoundError), self._fs.open_input_file(self.path(name)) as file:
                return bytes(file.read())
            return None

        return self._do("read", name, read)

    def read_all(self, names: Iterable[str]) -> Iterator[bytes | None]:
        """`read` for each name, in order."""
        return self.each(self.read, names)

    def write(self, files: Mapping[str, bytes], *, durable: bool = True) -> None:
        """Durable files appear in their order, and outlast a power cut. Locally, all are on the disk first."""
        if self.local:
            self._do("write", next(iter(files), ""), lambda: self._write_locally(files, durable))
        elif durable:
            for name, data in files.items():
                self._upload(name, data)
        else:
            list(self.each(lambda name: self._upload(name, files[name]), files))

    def sync(self, *subfolders: str) -> None:
        """Make the names in these folders outlast a power cut."""
        if self.local:
            for name in subfolders:
                self._do("sync", name, functools.partial(_sync_folder, Path(self.path(name))))

    def delete(self, *names: str) -> None:
        """In no particular order."""

        def delete(name: str) -> None:
            with suppress(FileNotFoundError):
                self._fs.delete_file(self.path(name))

        list(self.each(lambda name: self._do("delete", name, lambda: delete(name)), names))

    def empty(self, subfolder: str) -> None:
        self.delete(*(f"{subfolder}/{name}" for name in self.names(subfolder)))

    def each(self, action: Callable[[str], T], names: Iterable[str]) -> Iterator[T]:
        """Like `map`. On S3, several names are under way at a time."""
        if self.local:
            yield from map(action, names)
            return
        threads = ThreadPoolExecutor(AT_ONCE)
        begun: collections.deque[Future[T]] = collections.deque()
        try:
            for name in names:
                begun.append(threads.submit(action, name))
                if len(begun) == AT_ONCE:
                    yield begun.popleft().result()
            while begun:
                yield begun.popleft().result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def _upload(self, name: str, data: bytes) -> None:
        def upload() -> None:  # An object appears whole or not at all.
            with self._fs.open_output_stream(self.path(name), compression=None) as stream:
                stream.write(data)

        self._do("write", name, upload)

    def _write_locally(self, files: Mapping[str, bytes], durable: bool) -> None:
        staged = {Path(self.path(name)): Path(self.path(STAGING), uuid.uuid4().hex) for name in files}
        try:
            for (target, temporary), data in zip(staged.items(), files.values()):
                for path in (target, temporary):
                    _make_folder(path.parent)
                with temporary.open("wb") as file:
                    file.write(data)
                    file.flush()
                    if durable:
                        os.fsync(file.fileno())
            for target, temporary in staged.items():
                temporary.replace(target)
                if durable:
                    _sync_folder(target.parent)
        finally:
            for temporary in staged.values():
                temporary.unlink(missing_ok=True)

    def _do(self, verb: str, name: str, action: Callable[[], T]) -> T:
        def request() -> T:
            try:
                return action()
            except OSError as error:
                cause = os.strerror(error.errno) if error.errno else error
                raise StoreError(f"cannot {verb} {self}/{name}: {cause}") from None

        if self.local:
            return request()
        if threading.current_thread() is threading.main_thread():  # Inside PyArrow, it would not notice Ctrl-C.
            [outcome] = self.each(lambda _: self.patience.attempt(request), [name])
            return outcome
        return self.patience.attempt(request)


def _open_s3(address: str) -> tuple[fs.FileSystem, str]:
    # A secret key may hold a slash, which would be taken for the end of the bucket's name.
    found = KEYS.match(address, len(_S3))
    keys = quote(unquote(found[0][:-1]), safe=":") + "@" if found else ""
    place, _, options = address[found.end() if found else len(_S3) :].partition("?")
    if "" in place.rstrip("/").split("/"):
        raise ValueError("the name of its bucket or of a folder is empty. Write s3://bucket/prefix")
    uri = f"{_S3}{keys}{quote(unquote(place))}?{options}"  # Or PyArrow would refuse a space, and drop all after a #.
    try:  # This option makes a small write one request, and not three. Older releases of PyArrow refuse it.
        system, root = fs.FileSystem.from_uri(f"{uri}{'&' if options else ''}allow_delayed_open=true")
    except ValueError:
        system, root = fs.FileSystem.from_uri(uri.removesuffix("?"))
    # A copy gives a request three attempts. The original gives it thirty, which takes minutes if S3 is silent.
    return copy.copy(system), root


def _make_folder(path: Path) -> None:
    if not path.is_dir():
        _make_folder(path.parent)
        path.mkdir(exist_ok=True)
        _sync_folder(path.parent)


def _sync_folder(path: Path) -> None:
    with suppress(FileNotFoundError, PermissionError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some network file systems have no such thing.
                raise
        finally:
            os.close(descriptor)
