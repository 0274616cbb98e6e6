"""What depends on how sources are split into files."""
from compiler import pss4kctl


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
