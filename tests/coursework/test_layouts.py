import io
import unicodedata

import pytest

from macl._support.files import UsageError
from macl._tools.coursework.intake import entries, layouts
from macl._tools.coursework.intake.entries import Unusable, open_export
from tests.coursework.tools import save, zipped

LITTER = ["__MACOSX/._ana.ipynb", ".DS_Store", "bo/.ipynb_checkpoints/a-checkpoint.ipynb"]
ATTEMPT = "Assignment 1_{}_attempt_2026-10-0{}-14-03-22{}"
CONTEXT = layouts.Context(
    "convex", ["convex", "bandits"], lambda entry: "notes" not in entry.path, lambda name: False
)


def recognised(found, layout=None):
    return layouts.recognise(found, CONTEXT, layout)


@pytest.mark.parametrize("form", ["folder", "zip", "wrapped zip"])
@pytest.mark.parametrize(
    ("files", "layout", "expected"),
    [
        (["ana.ipynb", "bo/renamed.IPYNB", *LITTER], "plain", {"ana": 1, "bo": 1}),
        (["Ana Lee.ipynb", "Ana Lee (1).ipynb", "a.b.ipynb"], "plain", {"Ana Lee": 2, "a.b": 1}),
        (
            [unicodedata.normalize("NFD", "Zoë/hw.ipynb"), "李娜/work/hw.ipynb"],
            "plain",
            {"Zoë": 1, "李娜": 1},
        ),
        (["ana/convex.ipynb", "ana/notes.ipynb"], "plain", {"ana": 2}),
        (["ana/work.ipynb", "ana/data/x.csv"], "plain", {"ana": 1}),
        (["ana/convex/x.ipynb", "bo/work/x.ipynb"], "plain", {"ana": 1, "bo": 1}),
        (["A 1/quill.ipynb", "A 1/convex.ipynb"], "plain", {"quill": 1, "convex": 1}),
        (["convex.ipynb", "convex(1).ipynb"], "plain", {"convex": 1, "convex(1)": 1}),
        (["leeana_12_345_hw.ipynb"], "plain", {"leeana_12_345_hw": 1}),
        (["hw_1_41_a.ipynb", "hw_1_42_b.ipynb"], "plain", {"hw_1_41_a": 1, "hw_1_42_b": 1}),
        (["hw_1_41_a.ipynb", "hw_2_42_b.ipynb"], "plain", {"hw_1_41_a": 1, "hw_2_42_b": 1}),
        (["a_1_41_x.ipynb", "b_1_42_x.ipynb"], "plain", {"a_1_41_x": 1, "b_1_42_x": 1}),
        (
            ["leeana_12_345_hw.ipynb", "kimbo_7_9_hw_2-1.ipynb", "Cy.ipynb"],
            "canvas",
            {"leeana": 1, "kimbo": 1, "Cy": 1},
        ),
        (["kimbo_7_8_hw.ipynb", "kimbo_LATE_7_9_hw-1.ipynb"], "canvas", {"kimbo": 1}),
        (
            ["anon_k7Qw2_1_x.ipynb", "anon_k7Qw2_2_n.pdf", "LATE_anon_12345_3_x.ipynb"],
            "canvas",
            {"anon k7Qw2": 1, "anon 12345": 1},
        ),
        (["José Ñ_12_assignsubmission_file_/x.ipynb"], "moodle", {"José Ñ": 1}),
        (
            ["Li Na_1_assignsubmission_file_a.ipynb", "Bo_2_assignsubmission_file/b_1_2_c.ipynb"],
            "moodle",
            {"Li Na": 1, "Bo": 1},
        ),
        (
            [f"Deltaker_{n}_assignsubmission_file/a.ipynb" for n in (1, 2)],
            "moodle",
            {"Deltaker 1": 1, "Deltaker 2": 1},
        ),
        (
            [
                ATTEMPT.format(*each)
                for each in [
                    ("o_q", 5, "_x.ipynb"),
                    ("o_q", 5, ".txt"),
                    ("o_q", 6, "_x.ipynb"),
                    ("tm", 5, "_x.ipynb"),
                ]
            ],
            "blackboard",
            {"o_q": 1, "tm": 1},
        ),
        (
            [
                "5501-880 - Odile Quill - Oct 6, 2026 910 AM/x.ipynb",
                "5502-880 - Tam - Oct 6, 2026 1210 PM - x - y.ipynb",
                "index.html",
            ],
            "brightspace",
            {"Odile Quill": 1, "Tam": 1},
        ),
        (["ana/convex/convex.ipynb"], "nbgrader", {"ana": 1}),
        (
            ["O.Q/convex/convex.ipynb", "O.Q/bandits/bandits.ipynb", "bo/bandits/b.ipynb"],
            "nbgrader",
            {"O.Q": 1},
        ),
    ],
)
def test_layouts(tmp_path, form, files, layout, expected):
    export = tmp_path / "export"
    if form == "folder":
        for name in files:
            save(export, name, "{}")
    else:
        zipped(export, {"Week 3/" * (form != "zip") + name: "{}" for name in files})
    if form == "wrapped zip" and len(files) == 1 and "/" not in files[0]:
        expected = {"Week 3": 1}  # which is flagged, as the folder or the file may be the student
    with open_export(export) as found:
        name, submissions = recognised(found)
        assert (name, {s.who.name: len(s.notebooks()) for s in submissions}) == (layout, expected)


def test_a_flag_overrules_the_layout(tmp_path):
    with open_export(zipped(tmp_path / "x", {"lee_12_345_hw.ipynb": ""})) as found:
        assert [each.who.name for each in recognised(found, "canvas")[1]] == ["lee"]
        with pytest.raises(UsageError, match="Nothing in the export is laid out as moodle"):
            recognised(found, "moodle")


def test_zips_cannot_escape_or_explode(tmp_path, monkeypatch):
    monkeypatch.setattr(entries, "MOST_BYTES", 10**6)
    files = {"../../up.ipynb": "{}", "/root.ipynb": "{}", "big.ipynb": " " * 10**7}
    with open_export(zipped(tmp_path / "x.zip", files)) as found:
        causes = ["larger than 1 MB", "outside", "outside"]
        for submission, cause in zip(recognised(found)[1], causes, strict=True):
            with pytest.raises(Unusable, match=cause):
                submission.notebooks()[0].entry.read()
    assert [path.name for path in tmp_path.iterdir()] == ["x.zip"]


def test_uploads_that_are_not_plain_notebooks(tmp_path):
    beside = {"work/lib/tools.py": "tools", "work/macl/checks.py": "", "work/../up.py": ""}
    upload = zipped(io.BytesIO(), {"work/hw.ipynb": "inner", "__MACOSX/._hw.ipynb": "", **beside})
    (tmp_path / "ana.zip").write_bytes(upload.getvalue())
    (tmp_path / "bo").mkdir()
    (tmp_path / "cy.pdf").touch()
    try:
        (tmp_path / "di.ipynb").symlink_to(tmp_path / "cy.pdf")
    except OSError:
        pytest.skip("Windows lets only some users make links")
    with open_export(tmp_path) as found:
        ana, *rest = recognised(found)[1]
        [notebook] = [each for each in ana.notebooks() if not each.entry.refusal]
        assert notebook.entry.read() == b"inner"
        assert ana.companions(notebook) == {"lib/tools.py": b"tools"}
        for submission, cause in zip(rest, ["empty folder", "only cy.pdf", "link"], strict=True):
            with pytest.raises(Unusable, match=cause):
                submission.notebooks()[0].entry.read()
