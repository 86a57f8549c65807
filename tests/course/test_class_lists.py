import unicodedata

import openpyxl
import pytest

from symq.course.class_list import read_class_list
from symq.course.output import Notice
from symq.course.students import Student
from symq.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::symq.course.output.Notice")

PLAIN = "Name\nStudent One\nÉlève Deux\n"
BY_NAME = [Student("Student One"), Student("Élève Deux")]
BY_ID = [Student("Student One", "101"), Student("Élève Deux", "102")]


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes, or a workbook given as each sheet's rows."""

    def save_and_read(content):
        path = tmp_path / "class"
        if isinstance(content, dict):
            book = openpyxl.Workbook()
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                sheet.sheet_state = "hidden" if title == "hidden" else "visible"
                for row in rows:
                    sheet.append(row)
            book.save(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_class_list(path)

    return save_and_read


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        unicodedata.normalize("NFD", PLAIN),
        "Queues, autumn\n\nNO;FULL NAME;GROUP\n1; Student \N{NO-BREAK SPACE}One ;A\n;;\n2;Élève Deux;B\n",
        "surname\tfirst_name\nOne\tStudent\nDeux\tÉlève\n",
        "Name;Vorname\nOne;Student\nDeux;Élève\n",
        "Name,First name\nStudent One,Student\nÉlève Deux,Élève\n",
        'Student,Remark\n"One, Student","late\nagain"\n"Deux, Élève",\n',
        {"class": [["Queues"], [], ["First name", "Last name"], ["Student", "One"], ["Élève", "Deux"]]},
        {"notes": [["Room 2"]], "hidden": [["Name"], ["Other"]], "class": [[x] for x in PLAIN.splitlines()]},
    ],
)
def test_each_spelling_gives_the_same_students(read, content):
    assert read(content) == BY_NAME


@pytest.mark.parametrize(
    "content",
    [
        '"First name","Last name","ID number","Email address"\n'
        "Student,One,101,1@x.org\nÉlève,Deux,102,2@x.org\n",
        '"Last Name"\t"First Name"\t"Username"\t"Student ID"\n'
        "One\tStudent\ts1\t101\nDeux\tÉlève\ts2\t102\n".encode("utf-16"),
        {"class": [["ID", "Name"], [101, "Student One"], [102.0, "Élève Deux"]]},
    ],
)
def test_exports_with_ids(read, content):
    assert read(content) == BY_ID


def test_canvas_has_rows_that_are_no_students(read):
    with pytest.warns(Notice, match="'(Points Possible|Test Student)' is not taken for a student"):
        students = read(
            "Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7)\n,,,,,Manual Posting\n"
            '    Points Possible,,,,,10.00\n"One, Student",7,101,s1,A,9\n"Deux, Élève",8,102,s2,A,\n'
            '"Student, Test",9,,abc123,A,\n'
        )
    assert students == BY_ID


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (PLAIN.encode("cp1252"), "read as Windows-1252: Élève Deux"),
        ("Student One\n\nÉlève Deux\n", "each of its 2 lines is a student, from 'Student One' on"),
        ('"One, Student";\n"Deux, Élève";\n', "no header"),
        ({"class": [[None, "Student One"], [None, "Élève Deux"]]}, "no header"),
        ("Students\n" + PLAIN, "line 2: 'Name' is not taken for a student"),
        ("Another Student\n" + PLAIN, "line 2 is the header"),
        (PLAIN + "Total\n", "line 4: 'Total' is not taken for a student"),
    ],
)
def test_what_is_assumed_is_said(read, content, note):
    with pytest.warns(Notice, match=note):
        assert read(content) == BY_NAME


def test_odd_names_are_just_names(read):
    names = ["=A_B #2 <i>", "../three", "three", "Student Four, Jr.", "CON"]
    assert [x.name for x in read("Name\n" + "\n".join(f'"{name}"' for name in names))] == names
    assert [x.name for x in read({"class": [["Name"], *([name] for name in names)]})] == names
    assert read("Surname,First name\nSum,Student\n") == [Student("Student Sum")]


def test_an_address_tells_namesakes_apart(read):
    one, other = read("Name,ID,E-mail\nStudent One,,a@x.org\nStudent One,n/a,b@x.org\n")
    assert (one.id, other.id) == ("a@x.org", "b@x.org")
    assert one.stem != other.stem


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (PLAIN + "ONE  student\n", "lines 2 and 4: .* duplicates"),
        ("Name,ID\nStudent One,007\nStudent Two,7\n", "lines 2 and 3: .* duplicates"),
        ("Name,ID\nStudent One,7\nStudent One,\n", "duplicates"),
        ("Name,ID,Email\nStudent One,7,a@x.org\nStudent One,,A@x.org\n", "duplicates"),
        ("One,Student Two\nThree,Student Four\n", "line 1 can be read in more than one way"),
        ("Name\nOne, Student\n", "line 2, has more cells than the header"),
        ("Name,Full name\nA,B\n", "both 'Name' and 'Full name'"),
        ('Name,Group\nStudent One,"A\nStudent Two,B\n', "line 2: the quotation mark before 'A'"),
        ("Name;ID\nStudent One;1,23457E+11\n", "line 2: a spreadsheet has turned a cell into"),
        ("Name\n#NAME?\n", "a spreadsheet has turned"),
        (PLAIN.encode() + b"\xe9\n", "line 4, is not UTF-8"),
        (b"Name\nStudent \x81\n", "line 2: .* damaged letter"),
        ("Name\n", "no students"),
        ("", "no students"),
        (b"PK\x03\x04 and no more", "is not an .xlsx file"),
        (b"\xd0\xcf\x11\xe0 an old workbook", "not a text file"),
        ({"A": [["Name"], ["Student One"]], "B": [["Name"], ["Student Two"]]}, "sheet 'A' or 'B'"),
    ],
)
def test_a_list_that_could_be_misread_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "same",
    [
        [Student(x) for x in ("Élève D'Un", "ÉLÈVE  D’UN", unicodedata.normalize("NFD", "d'un, élève"))],
        [Student(x) for x in ("Öğrenci Altı", "ÖĞRENCİ ALTI")],
        [Student("Student One", x) for x in ("001234", "1234.0", "1.234", "1,234")],
    ],
)
def test_identity_survives_spelling(same):
    assert len({student.identity for student in same}) == 1


def test_file_names_are_safe_and_distinct():
    names = ["a/b", "a\\b", "a:b", "a b", "á b", "..", "?", "nul", "学" * 150, "学" * 151]
    stems = [Student(name).stem for name in names]
    assert len({stem.casefold() for stem in stems}) == len(names)
    assert all(stem.replace("-", "_").isidentifier() and len(stem.encode()) < 70 for stem in stems)
