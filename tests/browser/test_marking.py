"""The marking page, with a class of 200."""

import base64
import contextlib
import io
import shlex
import shutil

import nbformat
import pytest
from matplotlib.image import imsave
from nbformat import v4

pytest.importorskip("nbgrader", reason="needs the course extra")

from macl._tools.coursework.execution import running
from tests.coursework.classroom import Classroom
from tests.coursework.quiz import answer, new_course, run_here

pytestmark = [pytest.mark.browser, pytest.mark.slow]
HOSTILE = "</script><script>window.ran = 1</script><img src=x onerror='window.ran = 1'>"
KEEP_THE_FILE = """() => {
    const create = URL.createObjectURL, blobs = {};
    URL.createObjectURL = blob => { const url = create(blob); blobs[url] = blob; return url; };
    window.bytesOf = async url => [...new Uint8Array(await blobs[url].arrayBuffer())];
}"""


def hand_in(room, number, picture):
    notebook = answer(room.course, essay=f"Answer {number}: $\\sqrt{{K/T}}$ {HOSTILE}")
    notebook.cells[-1].attachments = {"image.png": {"image/png": picture}}
    notebook.cells.append(v4.new_code_cell("draw"))
    return nbformat.writes(notebook)


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    imsave(png := io.BytesIO(), [[0, 1], [1, 0]], format="png")
    picture = base64.b64encode(png.getvalue()).decode()

    def run(notebook, *_):
        findings = run_here(notebook)
        shown = {"image/png": picture}, {"text/html": HOSTILE, "text/plain": HOSTILE}
        notebook.cells[-1].outputs = [v4.new_output("display_data", data) for data in shown]
        return findings

    room = Classroom(new_course(tmp_path_factory.mktemp("class") / "course"))
    files = {f"s{n:03}.ipynb": hand_in(room, n, picture) for n in range(199)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "run", run)
        room.grade(files | {"twin.ipynb": files["s198.ipynb"]})
    return room.course


@pytest.fixture
def room(graded, tmp_path):
    return Classroom(shutil.copytree(graded, tmp_path / "course"))


def press(keys, text):
    for number, part in enumerate(text.split("\t")):
        if number:
            keys.press("Tab")
        keys.type(part)


def saved(page, tmp_path):
    page.evaluate(KEEP_THE_FILE)
    with page.expect_download() as download:
        page.keyboard.press("Control+s")
    path = tmp_path / download.value.suggested_filename
    if page.url.startswith("file:"):
        download.value.save_as(path)
    else:  # the browser has put it in a temporary folder of its own
        path.write_bytes(bytes(page.evaluate("url => bytesOf(url)", download.value.url)))
    return path


def test_a_class_is_marked_from_the_keyboard(room, visit, tmp_path):
    page = visit(room.course / "grades/quiz-marking.html")
    first, keys = page.locator("article").first, page.keyboard
    assert "MODEL ESSAY" in page.inner_text("aside") and first.locator("msqrt").is_visible()
    assert first.locator("img").evaluate_all("all => all.map(i => i.naturalWidth)") == [2, 2]
    assert HOSTILE in first.inner_text() and page.evaluate("window.ran") is None

    press(keys, '2,5\t=Say "why", please\n9\n')  # a mark that is too high holds the cursor
    assert "from 0 to 4" in page.locator("article").nth(1).inner_text()
    keys.press("Control+s")
    assert "Not saved" in page.inner_text("#state")
    keys.press("Control+a")
    press(keys, "1\twhy")
    for key in ("ArrowDown", "Enter", "Enter"):
        keys.press(key)
    page.reload()
    assert page.inner_text("#count") == "2 of 200 marked"
    keys.type("4\n" * 197)
    assert page.inner_text("#count") == "200 of 200 marked"
    page.get_by_role("button", name="Totals").click()
    page.get_by_label("Adjustment").first.fill("-1")
    assert "4.5 of 7" in first.inner_text()

    assert "201. Comments: 2." in room.grade(saved(page, tmp_path))
    rows = room.rows()
    assert [row["total"] for row in rows.values()] == ["4.5", "4", *["7"] * 198]
    assert rows["s000"]["essay comment"] == rows["s001"]["essay comment"] == '\'=Say "why", please'
    page.get_by_label("Adjustment").first.fill("")  # a change of mind, with no reload between
    assert "from 4.5 to 5.5" in room.grade(saved(page, tmp_path))
    page.reload()
    assert "Nothing here is waiting" in page.inner_text("#state")


def test_a_draft_survives_a_new_page_but_overrules_nobody(room, visit, tmp_path):
    page = visit(room.course / "grades/quiz-marking.html")
    page.keyboard.type("1\n2\n")
    room.type("s001", essay="4")  # another marker
    room.grade()
    page.reload()
    marks = page.locator(".mark")
    assert [marks.nth(i).input_value() for i in (0, 1)] == ["1", "4"]
    assert "You typed “2”" in page.locator("article").nth(1).inner_text()
    page.get_by_role("button", name="Use mine").click()
    assert "LOWERED from 7 to 5" in room.grade(saved(page, tmp_path))
    assert room.totals()[:2] == [("s000", "4"), ("s001", "5")]


def test_an_edit_after_save_stands_and_the_printed_command_takes_it_in(room, visit, tmp_path):
    page = visit(room.course / "grades/quiz-marking.html")
    page.keyboard.type("3")
    page.keyboard.press("Backspace")  # a slip that is undone must not count as typing
    assert "Nothing here is waiting" in page.inner_text("#state")
    page.keyboard.type("1")
    older = saved(page, tmp_path).rename(tmp_path / "quiz-marks (1).csv")
    page.locator(".mark").first.fill("2")
    room.grade(older)
    page.reload()
    assert page.locator(".mark").first.input_value() == "2"
    assert "Held back" not in page.inner_text("#state")
    saved(page, tmp_path)
    with contextlib.chdir(tmp_path):
        room.run(*shlex.split(page.inner_text("#command"))[1:])
    assert room.totals()[0] == ("s000", "5")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_names_can_be_hidden_and_a_phone_will_do(graded, visit, scheme):
    from axe_playwright_python.sync_playwright import Axe

    page = visit(graded / "grades/quiz-marking.html", width=390, scheme=scheme)
    page.get_by_label("Hide names").check()
    page.reload()
    text = page.inner_text("body")
    assert "Student 1\n" in text and "s000" not in text and "twin" not in text
    assert text.index("Answer 0:") > text.index("Answer")  # nor does the order give them away
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.evaluate("document.querySelectorAll('article:nth-child(n+4)').forEach(a => a.remove())")
    assert [each["id"] for each in Axe().run(page).response["violations"]] == []


def test_namesakes_can_be_told_apart(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "run", run_here)
    room = Classroom(new_course(tmp_path / "course"))
    room.grade({f"Li Na_{n}_assignsubmission_file/q.ipynb": n % 4 for n in (703, 704)})
    page = visit(room.course / "grades/quiz-marking.html")
    assert page.locator("article h2").all_inner_texts() == [
        "Li Na (li-na-703)",
        "Li Na (li-na-704)",
    ]
