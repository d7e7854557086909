"""Finding a browser, and bringing the pages to it."""

import http.client
import os
import sys
from urllib.parse import urlparse

import pytest

from macl._tools.book.loopback import served


@pytest.mark.skipif(sys.platform == "win32", reason="there, a program's name must end in .exe")
@pytest.mark.parametrize(
    "place",
    [
        "bin/microsoft-edge",
        "bin/google-chrome-stable",
        "Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge",
        "Applications/Chromium.app/Contents/MacOS/Chromium",
        "x86/Microsoft/Edge/Application/msedge.exe",
        "local/Google/Chrome/Application/chrome.exe",
    ],
)
def test_a_browser_is_found_where_its_installer_puts_it(place, tmp_path, monkeypatch):
    pytest.importorskip("playwright", reason="needs the pdf extra")
    from macl._tools.book.printing import find_browser

    (program := tmp_path / place).parent.mkdir(parents=True)
    program.touch(0o755)
    folders = {"PATH": "bin", "HOME": "", "PROGRAMFILES(X86)": "x86", "LOCALAPPDATA": "local"}
    for variable, folder in folders.items():
        monkeypatch.setenv(variable, str(tmp_path / folder))
    monkeypatch.delenv("MACL_CHROMIUM", raising=False)
    # A Mac's own browsers must not be found first.
    monkeypatch.setattr(os, "access", lambda path, _: path.startswith(str(tmp_path)))
    assert find_browser() == str(program)


def test_a_folder_is_served_only_at_its_address(tmp_path):
    (tmp_path / "site").mkdir()
    for name in "site/a b.js", "beside.js":
        (tmp_path / name).touch()
    with served(tmp_path / "site") as address:
        url = urlparse(address)

        def status(path):
            connection = http.client.HTTPConnection("127.0.0.1", url.port)
            connection.request("GET", path)
            with connection.getresponse() as response:
                return response.status

        assert status(f"{url.path}a%20b.js?v=1") == 200
        assert status("/a%20b.js") == status("/") == status(f"{url.path}../beside.js") == 404
