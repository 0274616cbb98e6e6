"""What depends on how sources are saved, and split into files."""
import pytest

from compiler import pss4kctl

MIXED = """FUNCTION Größe : STRING // Maß
  LD 'ä€'
  CONCAT 'ß'
  ST Größe
END_FUNCTION
PROGRAM Main
  VAR result : STRING; END_VAR
  result := Größe();
END_PROGRAM"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline, space", [("\n", " "), ("\r\n", "\t"), ("\r", "\N{NO-BREAK SPACE}")])
def test_sources_mean_the_same_however_they_are_saved(tmp_path, encoding, newline, space):
    for name, text in ("good file.ST", MIXED), ("bad.st", MIXED.replace("result :=", "reslut :=")):
        (tmp_path / name).write_bytes(text.replace("\n", newline).replace(" ", space).encode(encoding))
    run = pss4kctl(tmp_path, "sim", "good file.ST", "--cycles", "1", "--engine", "interpreter", "--print", "result")
    assert (run.stdout, run.stderr) == ("'ä€ß'\n", "")
    assert "bad.st:8:3: error: unknown name 'reslut'" in pss4kctl(tmp_path, "check", "bad.st").stderr


def test_qualified_lists_of_globals_may_share_names(tmp_path):
    for name, value in ("Tank", 1), ("Pump", 2):
        (tmp_path / f"{name}.st").write_text(f"{{attribute 'qualified_only'}} VAR_GLOBAL n : INT := {value}; END_VAR\n"
                                             f"VAR_GLOBAL CONSTANT SIZE : INT := {value}; END_VAR")
    (tmp_path / "main.st").write_text("PROGRAM Main VAR a : ARRAY[Tank.SIZE..Pump.SIZE] OF INT; END_VAR\n"
                                      "a := [Tank.n, Pump.n]; Pump.n := Twice(Pump.n); END_PROGRAM")
    (tmp_path / "twice.il").write_text("FUNCTION Twice : INT VAR_INPUT n : INT; END_VAR\nLD n\nMUL 2\nST Twice\n"
                                       "END_FUNCTION")
    run = pss4kctl(tmp_path, "sim", "main.st", "Tank.st", "Pump.st", "twice.il", "--cycles", "1", "--engine",
                   "interpreter", "--print", "a", "--print", "Pump.n")
    assert (run.stdout, run.stderr) == ("[1, 2]\n4\n", "")
