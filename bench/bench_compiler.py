"""CPU time and memory of `check` on 100,000 lines, against ten times those on 10,000."""

from collections.abc import Iterator

from harness import Bench, Figure, Run, run

BLOCK = """\
TYPE Recipe{n} : STRUCT
  name : STRING[20] := 'batch';
  amounts : ARRAY[1..4] OF REAL := [4(1.5)];
END_STRUCT END_TYPE

FUNCTION Scale{n} : REAL
  VAR_INPUT raw : INT; low, high : REAL; END_VAR
  Scale{n} := LIMIT(low, low + INT_TO_REAL(raw) * (high - low) / 27648.0, high);
END_FUNCTION

FUNCTION_BLOCK Unit{n}
  VAR_INPUT run : BOOL; raw : INT; END_VAR
  VAR_OUTPUT done : BOOL; level : REAL; END_VAR
  VAR
    step : (Idle, Filling, Draining);
    dwell : TON;
    recipe : Recipe{n};
    i : INT;
    total : REAL;
    flags : WORD;
  END_VAR
  (* The usual mixture: calls, branches, a loop, a string and a comment. *)
  level := Scale{n}(raw := raw, low := 0.0, high := 100.0);
  dwell(IN := step = Filling AND level > total, PT := T#2s);
  CASE step OF
    Idle:
      total := 0.0;
      FOR i := 1 TO 4 DO
        total := total + recipe.amounts[i];
      END_FOR;
      IF run AND NOT done THEN
        step := Filling;
      END_IF;
    Filling:
      IF dwell.Q THEN
        recipe.name := CONCAT('batch ', INT_TO_STRING(raw MOD 100));
        step := Draining;
      ELSIF NOT run THEN
        step := Idle;
      END_IF;
    Draining:
      flags.3 := level < 1.0 OR (flags AND 16#00F0) <> 0;
      done := flags.3;
  END_CASE;
END_FUNCTION_BLOCK
"""
# Each block is also declared and called, on a line each.
LINES_PER_BLOCK = BLOCK.count("\n") + 2
ROUNDS = 5


def source(lines: int) -> str:
    numbers = range(lines // LINES_PER_BLOCK + 1)
    return "".join([
        *(BLOCK.format(n=n) for n in numbers),
        "PROGRAM Plant\nVAR\n", *(f"  unit{n} : Unit{n};\n" for n in numbers), "END_VAR\n",
        *(f"unit{n}(run := TRUE, raw := {n % 1000});\n" for n in numbers), "END_PROGRAM\n",
    ])


def best_check(bench: Bench, lines: int) -> Run:
    file = bench.scratch / f"{lines}.st"
    file.write_text(source(lines))
    return min((run(bench.pss4kctl, "check", file) for _ in range(ROUNDS)), key=lambda found: found.cpu_seconds)


def measure(bench: Bench) -> Iterator[Figure]:
    small, large = best_check(bench, 10_000), best_check(bench, 100_000)
    yield Figure("check 100,000 lines", large.cpu_seconds * 1e3, "ms", target=1000)
    yield Figure("its time", large.cpu_seconds * 1e3, "ms", small.cpu_seconds * 1e4, "if linear", 1.25)
    yield Figure("its memory", large.peak_bytes / 1e6, "MB", small.peak_bytes / 1e5, "if linear", 1.25)
