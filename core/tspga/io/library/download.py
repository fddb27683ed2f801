"""Fetches TSPLIB files into the library, only ever on the user's request."""

import http.client
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable, Sequence
from functools import partial

from tspga.errors import InputError, reason
from tspga.io.library import local
from tspga.io.library.catalogue import CatalogueEntry
from tspga.io.text import Source
from tspga.type_aliases import Progress, no_progress

ADDRESSES = (
    "http://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/{kind}/{file}.gz",
    "https://raw.githubusercontent.com/pdrozdowski/TSPLib.Net/"
    "5cb1449963fa56176c062ff806eb831dcbc07c54/TSPLIB95/{kind}/{file}",
)
_TIMEOUT_SECONDS = 15
_MOST_SILENCES = 3
_LARGEST_ANSWER = 20 * 10**6


def download(wanted: Sequence[CatalogueEntry], progress: Progress = no_progress) -> None:
    """Tries each address in turn, and then once more for what is still missing. Files that arrive
    are kept even if others fail."""
    mirrors = _Mirrors()
    failed: dict[CatalogueEntry, str] = {}
    for done, listing in enumerate(wanted):
        if cause := mirrors.fetch(listing, partial(progress, done / len(wanted))):
            failed[listing] = cause
    if mirrors.have_hiccuped:
        again = {listing: mirrors.fetch(listing, partial(progress, 1)) for listing in failed}
        failed = {listing: cause for listing, cause in again.items() if cause}
    if failed:
        first = next(iter(failed))
        others = f" and {len(failed) - 1} more" if len(failed) > 1 else ""
        raise InputError(
            f"could not download {first.name}{others}: {failed[first]}. {local.BY_HAND}"
        )


class _Mirrors:
    """An address that is silent several times in a row is not waited for again."""

    def __init__(self) -> None:
        self._silences = dict.fromkeys(ADDRESSES, 0)
        self._cause = "no address is known"
        self.have_hiccuped = False

    def fetch(self, listing: CatalogueEntry, tick: Callable[[], None]) -> str:
        """Gives the cause of a failure, or nothing."""
        for address, silences in self._silences.items():
            if silences == _MOST_SILENCES:
                continue
            tick()
            self._silences[address] = 0
            url = address.format(kind=listing.kind.lower(), file=listing.file_name)
            try:
                if local.keep(Source(listing.file_name, _fetch(url, tick))) == listing:
                    return ""
                self._cause = "the server sent another instance"
            except urllib.error.HTTPError as error:
                self._cause = str(error)
                error.close()  # it holds the connection
            except (http.client.HTTPException, InputError) as error:
                self._cause = str(error)
            except OSError as error:
                self._silences[address], self.have_hiccuped = silences + 1, True
                self._cause = f"no connection ({reason(getattr(error, 'reason', error))})"
        return self._cause


def _trusting_the_system() -> ssl.SSLContext:
    """The packaged program has no certificates of its own on macOS, and on Linux it would look
    for them where the build machine kept them."""
    import truststore

    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _fetch(url: str, tick: Callable[[], None]) -> bytes:
    content = bytearray()
    context = _trusting_the_system() if url.startswith("https") else None
    with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS, context=context) as answer:
        while block := answer.read1(1 << 16):
            tick()
            content += block
            if len(content) > _LARGEST_ANSWER:
                raise InputError("the answer is larger than any TSPLIB file")
    return bytes(content)
