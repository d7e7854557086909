"""A course to which batches are handed in. A notebook is given as its automatic points, 0 to 3."""

import contextlib
import csv
import io
import itertools
import json
import re
from pathlib import Path

import nbformat

from macl._tools.coursework.course import Course
from tests.coursework.quiz import NAME, answer
from tests.coursework.tools import macl, save, sheet, type_into

CANVAS = """Student,ID,SIS User ID,SIS Login ID,Section,Essay (77),Quiz (78),Current Score
,,,,,Manual Posting,,
    Points Possible,,,,,10.00,7.00,(read only)
"Quill, Odile",311,0040011,oquill,A,9.50,,95
"Marsh, Tam",312,0040022,tmarsh,A,,,
"Li, Na",313,0040033,nli1,A,,,
"Li, Na",314,0040044,nli2,B,,,
"Student, Test",399,,x9,A,,,
"""
MOODLE = """Identifier,Full name,Email address,Status,Grade,Maximum Grade,Grade can be changed,\
Last modified (submission),Last modified (grade),Feedback comments
Participant 701,Odile Quill,oquill@example.org,Submitted,,7.00,Yes,-,-,- see me
Participant 702,Zoë Ash,zash@example.org,Submitted,,7.00,Yes,-,-,
Participant 703,Li Na,nli1@example.org,Submitted,,7.00,Yes,-,-,
Participant 704,Li Na,nli2@example.org,Submitted,,7.00,Yes,-,-,
"""


class Marker:
    """Types on the marking page as it stood at the last reload, and saves its file."""

    def __init__(self, room):
        self._room, self._drafts = room, {}
        self.reload()

    def reload(self):
        html = self._room.sheet_file.with_name(f"{NAME}-marking.html").read_text("utf-8")
        self._page = json.loads(re.search(r'id="data">(.*?)</script>', html)[1])
        times = {s["ids"][0]: s.get("times", {}) for s in self._page["students"]}
        self._drafts = {
            (id, title): (text, at)
            for (id, title), (text, at) in self._drafts.items()
            if at > max(times[id].get(title, [0]))
        }

    def type(self, id, title, text, at):
        self._drafts[id, title] = text, at

    def save(self):
        """Returns the file, and what was typed in it."""
        writer = csv.writer(text := io.StringIO())
        writer.writerow([*self._page["titles"], "version", "typed at"])
        for row in (student["row"] for student in self._page["students"]):
            own = {title: d for (id, title), d in self._drafts.items() if id == row["id"]}
            cells = [own[title][0] if title in own else row[title] for title in row]
            times = ";".join(f"{at} {title}" for title, (_, at) in own.items())
            writer.writerow([*cells, self._page["version"], times])
        return self._room.file(text.getvalue()), dict(self._drafts)


class Classroom:
    def __init__(self, course):
        self.course, self._count = course, itertools.count()
        self.sheet_file = course / "grades" / f"{NAME}.csv"

    def notebook(self, points, essay="An essay"):
        wrong = {q: "pass" for q, bit in (("a", 1), ("b", 2)) if not points & bit}
        return nbformat.writes(answer(self.course, essay=essay, **wrong))

    def folder(self, files):
        folder = self.course.parent / f"batch{next(self._count)}"
        for path, content in files.items():
            save(folder, path, self.notebook(content) if isinstance(content, int) else content)
        return folder

    def file(self, text):
        return self.folder({"list.csv": text}) / "list.csv"

    def run(self, *words, status=0):
        """Returns what the command printed."""
        output = io.StringIO()
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
            ended = macl(*words)
        assert ended == status, output.getvalue()
        return output.getvalue()

    def grade(self, files=None, *options, name=NAME, status=0):
        export = [self.folder(files) if isinstance(files, dict) else files] if files else []
        return self.run(
            "grade", self.course, name, *export, "--no-sandbox", *options, status=status
        )

    def type(self, student, /, **marks):
        type_into(self.sheet_file, student, **marks)

    def export(self, text):
        """Returns what was printed, and the rows of the file that was written."""
        said = self.run("export", self.course, NAME, self.file(text))
        path = Path(re.search(r"(.*\.csv) has \d+ of", said)[1])
        return said, list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))

    def page(self, id):
        return (self.course / "feedback" / id / NAME / f"{NAME}.html").read_text("utf-8")

    def record(self, id, new=None):
        if new:
            Course(self.course).remember(new, NAME, "students", id)
        return Course(self.course).recall(NAME, "students", id)

    def rows(self, name=NAME, by="student"):
        return sheet(self.course, name, by)

    def totals(self, name=NAME):
        return sorted((row["student"], row["total"]) for row in self.rows(name, "id").values())

    def gradebook(self):
        """Each of nbgrader's students, with their scores."""
        with Course(self.course).gradebook() as book:
            return {s.id: {each.name: each.score for each in s.submissions} for s in book.students}
