"""CPU time from source text to the end of the first cycle under `sim`, for large programs."""

from collections.abc import Iterator

from harness import Bench, Figure

VARIABLES = "VAR a, b, c : DINT; x, y : REAL; on : BOOL; t : TON; table : ARRAY[0..15] OF DINT; s : STRING; END_VAR\n"
LINES_PER_PASSAGE = 10
PASSAGES_PER_BLOCK = 10


def passage(n: int) -> str:
    return f"""a := (a * 3 + b + {n}) MOD 1009;
IF a > {n % 1000} AND NOT on THEN
  b := table[a MOD 16] + {n % 7};
ELSE
  table[{n % 16}] := a - c;
END_IF;
t(IN := a < {n % 900}, PT := T#{n % 50}ms);
on := t.Q OR b = {n % 13};
x := LIMIT(-1.0E6, x * 0.5 + DINT_TO_REAL(b) + y, 1.0E6);
{f"s := CONCAT('n', DINT_TO_STRING(a));" if n % 8 == 0 else f"c := MAX(c, a) MOD {n % 90 + 2};"}
"""


def one_program(lines: int) -> str:
    return f"PROGRAM Main\n{VARIABLES}{''.join(map(passage, range(lines // LINES_PER_PASSAGE)))}END_PROGRAM\n"


def many_blocks(lines: int) -> str:
    blocks = range(lines // LINES_PER_PASSAGE // PASSAGES_PER_BLOCK)
    text = "".join(
        f"FUNCTION_BLOCK Block{i}\n{VARIABLES}"
        + "".join(passage(i * PASSAGES_PER_BLOCK + j) for j in range(PASSAGES_PER_BLOCK))
        + "END_FUNCTION_BLOCK\n"
        for i in blocks
    )
    instances = "".join(f"b{i} : Block{i};\n" for i in blocks)
    return f"{text}PROGRAM Main\nVAR {instances}END_VAR\n{''.join(f'b{i}();' for i in blocks)}\nEND_PROGRAM\n"


def measure(bench: Bench) -> Iterator[Figure]:
    for lines, shape in ((10_000, many_blocks), (100_000, one_program)):
        name = f"{lines:,} lines, {shape.__name__.replace('_', ' ')}"
        source = bench.scratch / "large.st"
        source.write_text(shape(lines))
        for label, engine in (("interpreter", "interpreter"), ("native", "native"), ("cached", "native")):
            yield Figure(f"{name}: {label}", bench.sim(source, 1, "--engine", engine).cpu_seconds, "s")
