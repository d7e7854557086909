"""The book's statements quote its prose, and `make robust` notices one that holds by luck."""

import ast
import json
import re
import subprocess
import sys

import numpy as np
import pytest

import macl
from macl._tools import sources
from tools import disturb

THIN = """
import numpy as np, macl
noise = np.random.default_rng(0).standard_normal(10_000)
macl.compare(noise).expect("far from its limit", below=1)
macl.compare(noise - noise.mean()).expect("true, but by two errors", below={limit})
"""


def plain(text):
    return " ".join(re.sub(r"[*`]", "", text).lower().split())


@pytest.mark.parametrize("path", sources.chapters(), ids=sources.chapter_name)
def test_a_statement_quotes_words_that_are_on_its_page(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    prose, code = (
        "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)
        for kind in ("markdown", "code")
    )
    quoted = [
        node.args[0].value
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") == "expect"
        and isinstance(node.args[0], ast.Constant)
    ]
    assert quoted and [words for words in quoted if plain(words) not in plain(prose)] == []


def test_reseeding_changes_every_draw_and_keeps_equal_seeds_equal():
    def draws():
        game = macl.losses.linear_bernoulli(3, 50)
        runs = [macl.simulate(macl.Exp3(), game, seed=0).mean for _ in range(2)]
        assert runs[0] == runs[1]
        return runs[0], np.random.default_rng([1, 2]).random()

    seen = []
    for draw in 0, 1, 2, 0:
        disturb.reseed(draw)
        seen.append(draws())
    assert seen[0] == seen[3] and len(set(np.ravel(seen))) == 6


def test_a_nudge_moves_only_the_last_digits(monkeypatch):
    monkeypatch.setattr(macl.regularizers, "_gaps", macl.regularizers._gaps)  # to restore it
    before = macl.regularizers.entropy([0, 30], 1)[1]
    disturb.nudge()
    assert 0 < abs(macl.regularizers.entropy([0, 30], 1)[1] / before - 1) < 1e-12


def robust(folder, *cells):
    pytest.importorskip("jupyter_book", reason="needs the book extra")
    from nbformat import v4, write

    cells = [v4.new_code_cell(code, metadata={"tags": tags}) for code, *tags in cells]
    write(v4.new_notebook(cells=cells), folder / "planted.ipynb")
    options = ["--seeds=1", "--no-rounding", folder / "planted.ipynb"]
    command = [sys.executable, "-X", "utf8", "-m", "tools.robust", *options]
    done = subprocess.run(command, cwd=sources.ROOT, capture_output=True, encoding="utf-8")
    return done.returncode, done.stdout


@pytest.mark.slow
def test_a_planted_thin_statement_fails(tmp_path):
    status, said = robust(tmp_path, [THIN.format(limit=0.02)])
    assert status == 1 and "2 statements on seeds 1 to 1: 1 with under 4" in said
    assert re.search(r" 2\.\d  planted.ipynb, seed 1: “true, but by two errors”", said)


@pytest.mark.slow
def test_only_a_tagged_cell_keeps_its_seed(tmp_path):
    lucky = "assert 0.6369 < np.random.default_rng(0).random() < 0.637"
    roomy = [THIN.format(limit=0.1)]
    assert robust(tmp_path, roomy, [lucky, "one-seed"])[0] == 0
    status, said = robust(tmp_path, roomy, [lucky])
    assert status == 1 and "On seed 1, planted.ipynb failed in code cell 2" in said
