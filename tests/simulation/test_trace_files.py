"""One trace, saved in the ways that spreadsheets save it."""

import pytest

import symq
from symq.tables import decode

PLAIN = "interarrival,service\n2,3.5\n1200.25,1\n"
EXPECTED = symq.Trace(interarrivals=[2, 1200.25], services=[3.5, 1]).customers


def read(tmp_path, content, **options):
    path = tmp_path / "trace.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return symq.Trace.from_csv(path, **options).customers


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-16-be"),
        "Café, lundi\n\nNo;Inter-arrival Time (min);Service_Time [min]\n1;2;3,5\n2;1.200,25;1\n".encode(
            "cp1252"
        ),
        'sep=,\nServiceTime,Service start,Time between arrivals\n"3,5",0,2\n,,\n1,0,"1 200,25"\n',
        'i,Arrival time,Service,\n1,2,3.5,\n2,"1,202.25",1,\nTotal,,4.5,\n',
        "Arrivals and service\ninterarrivals  services\nmin min\n2  3.5\n# lunch break\n1200.25  1\n",
        PLAIN + "interarrival,service\n",
    ],
)
def test_each_spelling_gives_the_same_customers(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_headings_and_the_decimal_mark_can_be_given(tmp_path):
    own = "Abstand;Dauer\n2;3,5\n1200,25;1\n"
    assert read(tmp_path, own, interarrivals="abstand", services="Dauer") == EXPECTED
    doubtful = "arrival;service\n1;1.250\n"
    assert [read(tmp_path, doubtful, decimal=x)[0].service * 4 for x in ".,"] == [5, 5000]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\narrival,service\n1,2\n\n2,-1\n", "service time in line 5 .* is -1"),
        ("arrival,service\n1,\n", "line 2 .* is missing"),
        ("arrival,service\n9:05,2\n", "clock time '9:05'"),
        ("arrival,service\n1,2,5\n", "line 2, has more cells"),
        ("arrival;service\n1;1.250\n", "1.250 in line 2, where the mark"),
        ("arrival;service\n0.5;0,5\n", "Use one decimal mark"),
        ("arrival (min),service (s)\n1,2\n", "one unit"),
        ("arrival,service,Service time\n1,2,3\n", "both 'service' and 'Service time'"),
        ("1,2\n3,4\n", "no column of interarrival times or service times"),
        ("arrival,service\n", "no customers"),
        (b"PK\x03\x04\x14\x00", "not a text file"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(tmp_path, content, message):
    with pytest.raises(symq.InputError, match=message):
        read(tmp_path, content)


def test_a_missing_file_and_an_old_code_page_are_named(tmp_path):
    with pytest.raises(symq.InputError, match=r"Cannot read .*absent\.csv"):
        symq.Trace.from_csv(tmp_path / "absent.csv")
    with pytest.raises(symq.InputError, match="list, line 2, is not UTF-8"):
        decode("name\nŁucja".encode("cp1250"), "list")
    assert decode("Łucja".encode("cp1250"), "list", "cp1250") == "Łucja"
