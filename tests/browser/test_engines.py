"""A quick look at a player, and at Edit, in Firefox and in WebKit."""

import contextlib
import functools
import itertools
import json
import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

import networkx as nx
import pytest

import macl
from macl._tools.book.editing import runner
from macl.widgets import play
from tests.exercises import SCRIPTS

pytestmark = [pytest.mark.browser, pytest.mark.slow]
READ = """const text = part => document.querySelector(part)?.textContent;
return [text(".macl-position"), text(".macl-say")];"""
HAT = """const letter = document.querySelector(".macl-title .macl-hat");
const width = letter.lastChild.getBoundingClientRect().width;
return [getComputedStyle(letter, "::before").top, width];"""


def program(*names):
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    is_required = os.environ.get("MACL_REQUIRE_ENGINES") == "1"
    return (pytest.fail if is_required else pytest.skip)(f"{names[0]} is not installed")


def marionette(stream, *command):
    """Firefox's own protocol, in which a message is its length, a colon and JSON."""
    if command:
        text = json.dumps([0, 0, *command])
        stream.write(f"{len(text)}:{text}".encode())
        stream.flush()
    length = b"".join(itertools.takewhile(bytes.isdigit, iter(lambda: stream.read(1), b"")))
    reply = json.loads(stream.read(int(length)))
    if command:
        _, _, error, result = reply
        assert not error, error
        return result.get("value")


@contextlib.contextmanager
def firefox(folder):
    command = [program("firefox-esr"), "--headless", "--marionette", "--profile", folder]
    # It takes any free port, and calls nobody.
    settings = 'user_pref("marionette.port", 0); user_pref("network.dns.disabled", true);'
    (folder / "user.js").write_text(settings)
    with subprocess.Popen(command) as process:
        try:
            port = folder / "MarionetteActivePort"
            for _ in range(1200):
                if process.poll() is not None or (port.exists() and port.read_text()):
                    break
                time.sleep(0.1)
            with (
                socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as connection,
                connection.makefile("rwb") as stream,
            ):
                ask = functools.partial(marionette, stream)
                ask()  # its greeting
                ask("WebDriver:NewSession", {})
                yield (
                    lambda url: ask("WebDriver:Navigate", {"url": url}),
                    lambda script: ask("WebDriver:ExecuteScript", {"script": script, "args": []}),
                )
        finally:
            process.terminate()


@contextlib.contextmanager
def webkit(folder):
    binary, webdriver = program("WebKitWebDriver"), pytest.importorskip("selenium.webdriver")
    command = [program("Xvfb"), "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen:
        try:
            display = {"DISPLAY": f":{screen.stdout.readline().strip()}"}
            options = webdriver.WebKitGTKOptions()
            options.binary_location = str(max(Path("/usr/lib").glob("*/webkit2gtk*/MiniBrowser")))
            options.add_argument("--automation")
            service = webdriver.WebKitGTKService(binary, env=os.environ | display)
            with webdriver.WebKitGTK(options=options, service=service) as driver:
                yield driver.get, driver.execute_script
        finally:
            screen.terminate()


def until(run, position):
    for _ in range(300):
        if (shown := run(READ))[0] == position:
            return shown[1]
        time.sleep(0.1)
    pytest.fail(f"The player shows {shown}, and not {position}.")


@pytest.mark.parametrize("engine", [firefox, webkit])
def test_a_player_steps_and_follows_its_own_link(engine, tmp_path):
    policy = macl.DFTRL(nx.path_graph(3))
    result = macl.simulate(policy, macl.losses.linear_bernoulli(3, 9), seed=0, record=True)
    address = play(result).save(tmp_path / "run.html").as_uri()
    with engine(tmp_path) as (visit, run):
        visit(address)
        until(run, "Round 1 of 9")
        for _ in range(5):
            run("""document.querySelector('[aria-label="Next round"]').click();""")
        sentence = until(run, "Round 6 of 9")
        assert f"{result.trace.probabilities[0, 5, 0, 0]:.2f}" in sentence
        # The font's own hat, which WebKit misplaces, takes no room. Ours is above the letter.
        top, width = run(HAT)
        assert top.startswith("-") and width == 0
        link = run(
            """navigator.clipboard.writeText = async text => { document.title = text; };
            document.querySelector('.macl-tools button').click();
            return document.title;"""
        )
        visit("about:blank")
        visit(link)
        assert until(run, "Round 6 of 9") == sentence


@pytest.mark.parametrize("engine", [firefox, webkit])
def test_a_listing_runs_and_gives_the_native_regret(engine, editable_site, tmp_path):
    def once(script):
        for _ in range(1800):
            if found := run(f'const bar = document.getElementById("edit-fedexp3"); {script}'):
                return found
            time.sleep(0.1)
        pytest.fail(f"This never came true: {script}")

    native = runner.run(SCRIPTS["fedexp3"].code)["regrets"][0]
    with engine(tmp_path) as (visit, run):
        visit(f"{editable_site}chapters/04_federated.html")
        once('bar.querySelector("button").click(); return true;')
        once('const run = bar.querySelector(".macl-primary"); run?.click(); return Boolean(run);')
        shown = once('return bar.querySelector(".macl-wrong, .macl-position")?.textContent;')
        assert shown.startswith("Round 1 of")
        for regret in once('return bar.querySelector(".macl-output").dataset.regrets;').split():
            assert float(regret) == pytest.approx(float(native), rel=1e-10)
