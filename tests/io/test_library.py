"""The library of named instances: searching, adding and downloading."""

import gzip
import io
import socket
import ssl
import tarfile
import threading
from contextlib import nullcontext
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from unittest.mock import ANY

import pytest
import trustme
import truststore

import tspga
from tspga.errors import Cancelled
from tspga.io.library import catalogue, download, local

DATA = b"EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 30 0\n3 30 40\n"
EDITED = DATA.replace(b"40", b"41")


@pytest.fixture
def entry(monkeypatch, tmp_path):
    """Replaces the catalogue with one made-up TSPLIB entry, and returns that entry."""
    (tmp_path / "t.tsp").write_bytes(DATA)
    fingerprint = tspga.read(tmp_path / "t.tsp").fingerprint
    fake = replace(catalogue.find_entry("a280"), name="tri3", nodes=3, fingerprint=fingerprint)
    monkeypatch.setattr(catalogue, "entries", lambda: (fake,))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return fake


@pytest.fixture
def server(monkeypatch):
    files = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path in files else 404)
            self.end_headers()
            self.wfile.write(files.get(self.path, b""))

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        root = f"http://127.0.0.1:{running.server_port}"
        monkeypatch.setattr(download, "MIRROR_URLS", (root + "/a/{file}.gz", root + "/b/{file}"))
        yield files
        running.shutdown()


def test_samples_need_no_other_files():
    assert {tspga.read(name).nodes for name in local.available_files()} == {
        9,
        60,
        80,
        120,
        150,
        200,
    }


def test_an_absent_instance_says_how_to_get_it():
    with pytest.raises(tspga.InputError, match="tspga library download berlin52"):
        tspga.read("berlin52")


def test_search_puts_an_exact_name_first():
    assert catalogue.search("gr21")[0].name == "gr21"
    assert {item.kind for item in catalogue.search("atsp ftv")} == {"ATSP"}


def test_archive_members_do_not_choose_their_path(entry, tmp_path, home):
    with tarfile.open(tmp_path / "all.tar", "w") as archive:
        for name in ("../../evil.tsp.gz", str(tmp_path / "absolute.tsp.gz")):
            member = tarfile.TarInfo(name)
            member.size = len(packed := gzip.compress(DATA))
            archive.addfile(member, io.BytesIO(packed))
    assert local.add(tmp_path / "all.tar") == [entry]
    assert [path for path in home.rglob("*") if path.is_file()] == [home / "library/tri3.tsp.gz"]
    assert not list(tmp_path.parent.rglob("evil*"))
    assert not list(tmp_path.glob("absolute*"))


def test_a_folder_is_added_by_its_data(entry, tmp_path):
    (tmp_path / "tri3.tsp").write_bytes(EDITED)
    assert local.add(tmp_path) == [entry]
    assert tspga.read("tri3").tour_length([0, 1, 2]) == 120


@pytest.mark.parametrize("first", [None, b"<html>", EDITED])
def test_download_falls_back(entry, server, first):
    server["/b/tri3.tsp"] = DATA
    if first:
        server["/a/tri3.tsp.gz"] = first
    download.download([entry])
    assert tspga.read("tri3").fingerprint == entry.fingerprint


def test_wrong_data_is_never_kept(entry, server):
    server["/b/tri3.tsp"] = EDITED
    with pytest.raises(tspga.InputError, match="could not download tri3"):
        download.download([entry])
    assert not local.available_files()


def test_download_can_be_cancelled(entry, server):
    server["/a/tri3.tsp.gz"] = gzip.compress(DATA)
    ticks = iter([True, False])

    def cancel_within_the_file(share):
        if not next(ticks):
            raise Cancelled

    with pytest.raises(Cancelled):
        download.download([entry], cancel_within_the_file)
    assert not local.available_files()


def test_offline_says_how_to_add_by_hand(entry, monkeypatch):
    with socket.socket() as closed_port:
        closed_port.bind(("127.0.0.1", 0))
        monkeypatch.setattr(
            download, "MIRROR_URLS", (f"http://127.0.0.1:{closed_port.getsockname()[1]}/",)
        )
        with pytest.raises(tspga.InputError, match=r"no connection.*by hand"):
            download.download([entry])


@pytest.mark.parametrize(("timeouts", "tries"), [(1, 6), (2, 7), (9, 3)])
def test_a_mirror_is_dropped_only_after_three_timeouts(entry, monkeypatch, timeouts, tries):
    urls = []

    def fetch(url, report_progress):
        urls.append(url)
        if len(urls) <= timeouts:
            raise TimeoutError("timed out")
        return DATA

    entries = [replace(entry, note=str(number)) for number in range(5)]
    monkeypatch.setattr(download, "MIRROR_URLS", ("{file}",))
    monkeypatch.setattr(download, "_fetch", fetch)
    monkeypatch.setattr(local, "store", lambda source: ANY)
    with pytest.raises(tspga.InputError, match="4 more") if tries == 3 else nullcontext():
        download.download(entries)
    assert len(urls) == tries


def test_https_is_checked_against_the_certificates_of_the_system(entry, monkeypatch):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(context)
    assert isinstance(download._system_tls_context(), truststore.SSLContext)
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as untrusted:
        untrusted.socket = context.wrap_socket(untrusted.socket, server_side=True)
        threading.Thread(target=untrusted.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr(
            download, "MIRROR_URLS", (f"https://127.0.0.1:{untrusted.server_port}/",)
        )
        with pytest.raises(tspga.InputError, match=r"(?i)certificate"):
            download.download([entry])
        untrusted.shutdown()
