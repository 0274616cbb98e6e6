"""Mappings from CSV files, as spreadsheets save them."""
import json

import pytest
from offline import HEAD, Folder

WRITE = "plc1.Modbus.Server.4xWrite.4x00"
READ = "plc1.Modbus.Server.4xRead.4x00"
LIST = f"""\
variable,address,order,comment
p.i,{WRITE}100,,Füllstand
p.o,{READ}000,cdab,"Twice, in mm"
"""


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    folder.program("i AT %I* : INT; o AT %Q* : DINT; n : INT;", "o := i * 2;")
    folder.write("project.yaml", HEAD + "io_list: io.csv\n")
    return folder


def checksum(folder):
    done = folder.run("--json", "build", "project.yaml", "-o", "out.p4k", "--engine", "interpreter")
    assert not done.stderr
    return json.loads(done.stdout)["checksum"]


def semicolons(text):
    return text.replace(",", ";").replace("; in", ", in")


@pytest.mark.parametrize("content", [
    LIST,
    LIST.rstrip(),
    b"\xef\xbb\xbf" + LIST.replace("\n", "\r\n").encode(),
    semicolons(LIST).encode("cp1252"),
    LIST.replace(",", "\t").encode("utf-16"),
    LIST.replace("\n", "\r"),
    "sep=;\n" + semicolons(LIST),
    "I/O list, cabinet 1;;;\nVariable;;;\n;;;\n" + semicolons(LIST).replace("\n", "\n;;;\n"),
    LIST.upper(),
    LIST.replace(",", " ,\u00a0"),
    f'No.,Type,Offset," Address ",Byte order,Variable:\n1,AI,7,{WRITE}100,-,p.i\n2,AO,8,{READ}000,CDAB,"p.o"\n',
    LIST.replace("p.o",
                 f"Cabinet 2\nvariable,address\n#p.n,{READ}004\nspare,{READ}005\n,{READ}006,,Spare\n,,,Sum\np.o"),
], ids=range(12))
def test_a_list_gives_the_image_of_its_mappings_however_it_is_saved(folder, content):
    folder.write("io.csv", content)
    from_list = checksum(folder)
    upper = isinstance(content, str) and content.isupper()
    write, read = (name[:12] + (name[12:].upper() if upper else name[12:]) for name in (WRITE, READ))
    folder.project(f"{write}100 -> p.i", f"{{from: p.o, to: {read}000, order: cdab}}")
    assert from_list == checksum(folder)


def test_several_lists_add_to_the_mappings(folder):
    folder.program("i AT %I* : INT; o AT %Q* : INT; set AT %MW0 : INT; shown AT %MW1 : INT;", "o := i; shown := set;")
    folder.write("io/a.CSV", f"variable,address\np.o,{READ}000\n")
    folder.write("io/b.csv", f"address;variable\n{WRITE}101;p.set\n{READ}001;p.shown\n")
    folder.write("project.yaml", HEAD + f"  - {WRITE}100 -> p.i\nio_list: ['io\\*.csv', io/b.csv]\n")
    assert folder.values("project.yaml", f"{READ}000", f"{READ}001", sets=[f"0:{WRITE}100=5", f"0:{WRITE}101=6"]) == [
        "5", "6"]


@pytest.mark.parametrize("old, new, place, message", [
    ("p.o", "p.oo", "5:1: error: row 4, column A", "'oo'"),
    ("p.o", "p.n", "5:1: error: row 4, column A", "not in the process image"),
    ("p.o", f"{WRITE}101", "5:1: error: row 4, column A", "is an address"),
    (f"{READ}000", f"{READ}099", "5:5: error: row 4, column B", "no address"),
    (f"{READ}000", f"{WRITE}102", "5:5: error: row 4, column B", "is an output, but the device receives"),
    (f"{READ}000", "", "5:5: error: row 4, column B", "the address of 'p.o' is missing"),
    ("cdab", "cbad", "5:39: error: row 4, column C", "not one of abcd"),
    ('mm"', "mm", "5:44: error: row 4, column D", "quote is not closed"),
    ("address", "adress", "3:10: error: row 2, column B", "no column 'address'"),
    ("order", "Address", "3:18: error: row 2, column C", "two columns 'address'"),
])
def test_errors_name_row_and_column(folder, old, new, place, message):
    folder.write("io.csv", '"A title of\ntwo lines"\n' + LIST.replace(old, new))
    [error] = folder.errors("check", "project.yaml")
    assert error.startswith(f"io.csv:{place}: ") and message in error


@pytest.mark.parametrize("old, new, message", [
    ("order", "ordre", "row 1, column C: the column 'ordre' is ignored; did you mean 'order'?"),
    ("p.o", f",{READ}009\np.o", "row 3, column A: 'plc1.Modbus.Server.4xRead.4x00009' has no variable"),
    ('"', "", "row 3, column E: this row has more cells than the header"),
])
def test_what_is_passed_over_gets_a_warning(folder, old, new, message):
    folder.write("io.csv", LIST.replace(old, new))
    assert message in folder.run("check", "project.yaml").stderr


def test_a_row_and_a_mapping_cannot_share_a_sink(folder):
    folder.write("io.csv", LIST)
    folder.write("project.yaml", HEAD + f"  - {WRITE}105 -> p.i\nio_list: io.csv\n")
    [error] = folder.errors("check", "project.yaml")
    assert "row 2, column A: 'p.i' has two sources" in error


@pytest.mark.parametrize("name, content, message", [
    ("oi.csv", None, "there is no I/O list 'oi.csv'; did you mean 'io.csv'?"),
    ("io.xlsx", b"PK\3\4\0\0", "save its sheet as CSV"),
    ("empty.csv", b"", "has no header"),
    ("binary.csv", b"PK\3\4\0\0\0", "not a text file"),
])
def test_a_file_that_is_no_list_is_refused(folder, name, content, message):
    folder.write("io.csv", LIST)
    if content is not None:
        folder.write(name, content)
    folder.write("project.yaml", HEAD + f"io_list: {name}\n")
    [error] = folder.errors("check", "project.yaml")
    assert error.startswith("project.yaml:18:10: ") and message in error
