"""Downloads TSPLIB files into the library. This happens only at the user's request."""

import http.client
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from functools import partial

from tspga.errors import InputError, describe_failure
from tspga.io.library import local
from tspga.io.library.catalogue import CatalogueEntry
from tspga.io.text import Source
from tspga.type_aliases import Progress, no_progress

MIRROR_URLS = (
    "http://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/{kind}/{file}.gz",
    "https://raw.githubusercontent.com/pdrozdowski/TSPLib.Net/"
    "5cb1449963fa56176c062ff806eb831dcbc07c54/TSPLIB95/{kind}/{file}",
)
_TIMEOUT_SECONDS = 15
_MAX_CONNECTION_FAILURES = 3
_MAX_RESPONSE_BYTES = 20 * 10**6


def download(entries: Sequence[CatalogueEntry], progress: Progress = no_progress) -> None:
    """Downloads instances into the library, trying each mirror in turn.

    After a connection failure, the instances that are still missing are tried once more. Raises
    InputError if any download fails, but keeps the files that arrived.
    """
    mirrors = _Mirrors()
    failed: dict[CatalogueEntry, str] = {}
    for done, entry in enumerate(entries):
        if cause := mirrors.fetch(entry, partial(progress, done / len(entries))):
            failed[entry] = cause
    if mirrors.had_connection_failure:
        retried = {entry: mirrors.fetch(entry, partial(progress, 1)) for entry in failed}
        failed = {entry: cause for entry, cause in retried.items() if cause}
    if failed:
        first = next(iter(failed))
        others = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
        raise InputError(
            f"could not download {first.name}{others}: {failed[first]}. {local.MANUAL_INSTALL_HINT}"
        )


class _Mirrors:
    """The download mirrors. One that fails to connect several times in a row is skipped."""

    def __init__(self) -> None:
        self._failures = dict.fromkeys(MIRROR_URLS, 0)
        self._cause = "no address is known"
        self.had_connection_failure = False

    def fetch(self, entry: CatalogueEntry, report_progress: Callable[[], None]) -> str:
        """Downloads and stores one instance. Returns the cause of a failure, or "" on success."""
        for address, failures in self._failures.items():
            if failures == _MAX_CONNECTION_FAILURES:
                continue
            report_progress()
            self._failures[address] = 0
            url = address.format(kind=entry.kind.lower(), file=entry.file_name)
            try:
                if local.store(Source(entry.file_name, _fetch(url, report_progress))) == entry:
                    return ""
                self._cause = "the server sent another instance"
            except urllib.error.HTTPError as error:
                self._cause = str(error)
                error.close()  # it holds the connection
            except (http.client.HTTPException, InputError) as error:
                self._cause = str(error)
            except OSError as error:
                self._failures[address], self.had_connection_failure = failures + 1, True
                self._cause = f"no connection ({describe_failure(getattr(error, 'reason', error))})"
        return self._cause


def _system_tls_context() -> ssl.SSLContext:
    """Returns a TLS context that uses the operating system's certificates.

    The packaged program has no certificates of its own on macOS, and on Linux it would look for
    them where the build machine kept them.
    """
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _fetch(url: str, report_progress: Callable[[], None]) -> bytes:
    content = bytearray()
    context = _system_tls_context() if url.startswith("https") else None
    with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS, context=context) as response:
        while block := response.read1(1 << 16):
            report_progress()
            content += block
            if len(content) > _MAX_RESPONSE_BYTES:
                raise InputError("the response is larger than any TSPLIB file")
    return bytes(content)
