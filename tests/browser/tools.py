"""Small actions on a page."""

import contextlib
import os
import re
from pathlib import Path

import pytest
import yaml

from macl._support.files import UsageError

_TOC = yaml.safe_load((Path(__file__).parents[2] / "_toc.yml").read_text(encoding="utf-8"))
PAGES = [_TOC["root"], *(entry["file"] for part in _TOC["parts"] for entry in part["chapters"])]


def unavailable(reason):
    """Skip, except in CI, where a browser test that cannot run is a failure."""
    (pytest.fail if os.environ.get("MACL_REQUIRE_BROWSER") == "1" else pytest.skip)(reason)


def chromium():
    try:
        from macl._tools.book.printing import find_browser

        return find_browser()
    except (ImportError, UsageError) as error:
        unavailable(str(error))


def can_see(browser, file):
    from playwright.sync_api import Error

    assert file.is_file(), file
    with contextlib.closing(browser.new_page(java_script_enabled=False, offline=True)) as page:
        try:
            page.goto(file.as_uri(), wait_until="commit")
        except Error as error:
            if re.search("ERR_FILE_NOT_FOUND|ERR_ACCESS_DENIED", str(error)):
                return False
            raise
    return True


def press(player, name):
    player.get_by_role("button", name=name, exact=True).click()


def typeset(page):
    """Wait for every player and every formula."""
    waiting = "[data-macl-waiting], article .math:not(:has(mjx-container))"
    page.wait_for_function("s => !document.querySelector(s)", arg=waiting, timeout=60_000)


def sideways_overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - window.innerWidth")
