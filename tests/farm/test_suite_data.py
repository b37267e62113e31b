"""`farm data`, on files of our own making and a server on loopback."""

import functools
import hashlib
import http.server
import shutil
import threading
from pathlib import Path

import made_data
import numpy as np
import pytest
from driving import call

import farm
from problems.suites.cec2017 import data

SUITE = "cec2017-constrained"
ARRAYS = made_data.made_arrays()


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Stands for the pinned address in every test, and notes what is asked of it."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *arguments):
            asked.append(self.path)

        def log_error(self, *arguments):
            pass

    made_data.write_as_the_organisers(tmp_path / "tree/CEC2017 Matlab-Sept-2024/CEC2017 Pure Matlab", ARRAYS)
    content = Path(shutil.make_archive(tmp_path / "served", "zip", tmp_path / "tree")).read_bytes()
    with http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=tmp_path)) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setattr("farm.suite_data.ADDRESS", f"http://127.0.0.1:{running.server_port}/served.zip")
        monkeypatch.setattr("farm.suite_data.SHA256", hashlib.sha256(content).hexdigest())
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("FARM_DATA_DIR", str(tmp_path / "installed"))
        yield asked
        running.shutdown()


def is_installed():
    return all(np.array_equal(data.load()[name], array) for name, array in ARRAYS.items())


def test_without_the_data_the_error_gives_the_command_and_nothing_is_downloaded(server):
    for words in (["solve", "c01"], ["replicate", SUITE], ["run", "--solver", "abc", "--problem", f"{SUITE}:dim=10"]):
        refused = call(*words)
        assert refused.returncode == 2 and f"farm data {SUITE}\n" in refused.stderr
    assert "c28" in call("list", "problems").stdout
    assert not server and not Path("results").exists()


@pytest.mark.parametrize("source", ["served.zip", "tree", "tree/CEC2017 Matlab-Sept-2024/CEC2017 Pure Matlab", "clone"])
def test_a_zip_or_folder_is_installed_without_a_download(server, source):
    Path("clone").mkdir()
    shutil.copy("served.zip", "clone/CEC2017 Matlab-Sept-2024.zip")
    done = call("data", SUITE, source)
    assert done.returncode == 0 and "are not the organisers'" in done.stderr
    assert is_installed() and not server


def test_the_download_is_checked(server):
    good = Path("served.zip").read_bytes()
    Path("served.zip").write_bytes(good[:-1])
    refused = call("data", SUITE)
    assert refused.returncode == 2 and "SHA-256" in refused.stderr and not data.place().exists()
    Path("served.zip").unlink()
    refused = call("data", SUITE)
    assert refused.returncode == 2 and "404" in refused.stderr and f"farm data {SUITE} PATH" in refused.stderr
    Path("served.zip").write_bytes(good)
    assert call("data", SUITE).returncode == 0 and is_installed()
    assert server == ["/served.zip"] * 3


def test_a_bad_source_is_refused_and_the_installed_data_stays():
    call("data", SUITE, "tree")
    made_data.write_as_the_organisers(Path("small"), ARRAYS | {"B50": np.eye(49)})
    made_data.write_as_the_organisers(Path("nan"), ARRAYS | {"o3": np.full((1, 100), np.nan)})
    (made_data.write_as_the_organisers(Path("short"), ARRAYS) / "Function7.mat").unlink()
    (made_data.write_as_the_organisers(Path("damaged"), ARRAYS) / "Function2.mat").write_text("no")
    Path("page.zip").write_text("<html>")
    complaints = {"small": "M2_50", "nan": "Function3.mat must hold o", "short": "lacks Function7.mat."}
    complaints |= {"damaged": "Function2.mat cannot be read", "page.zip": "as a zip", "nowhere": "no such file"}
    for source, complaint in complaints.items():
        refused = call("data", SUITE, source)
        assert refused.returncode == 2 and source in refused.stderr and complaint in refused.stderr
    assert f"needs any is {SUITE}" in call("data", "cec2017").stderr
    assert is_installed()


def test_a_place_that_cannot_be_written_is_named_with_its_remedy():
    Path("installed").write_text("a file")
    refused = call("data", SUITE, "tree")
    assert refused.returncode == 2 and "cannot be written" in refused.stderr and "FARM_DATA_DIR" in refused.stderr


def test_damaged_data_is_to_be_installed_again():
    call("data", SUITE, "tree")
    data.place().write_bytes(data.place().read_bytes()[:1000])
    with pytest.raises(farm.InputError, match=f"cannot be read(.|\n)*farm data {SUITE}"):
        farm.get_problem("c01")
