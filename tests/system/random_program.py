"""Seeded random Structured Text programs. Run it with a seed to print one."""

import random
import sys

SIGNED = {"SINT": 8, "INT": 16, "DINT": 32, "LINT": 64}
UNSIGNED = {"USINT": 8, "UINT": 16, "UDINT": 32, "ULINT": 64}
BITS = {"BYTE": 8, "WORD": 16, "DWORD": 32, "LWORD": 64}
INTEGERS = [*SIGNED, *UNSIGNED]
REALS = ["REAL", "LREAL"]
CONVERTIBLE = [*INTEGERS, *BITS, "BOOL"]
ORDERED = [*INTEGERS, *BITS, *REALS, "TIME", "DT", "STRING", "WSTRING"]
TYPES = [*ORDERED, "BOOL", "TOD", "DATE", "CHAR", "Colour"]
ARMS = 24

# In a form, {T} is an expression of type T, and {=} one of the wanted type.
# {!T} is a variable, so that the compiler cannot fold the form and refuse its fault.
CHOICES = ["SEL({BOOL}, {=}, {=})", "MUX({small}, {=}, {=}, {=}, {=})"]
ORDER = ["MIN({=}, {=})", "MAX({=}, {=})", "LIMIT({=}, {=}, {=})"]
ARITHMETIC = ["({!=} + {=})", "({=} - {!=})", "({!=} * {=})", "({=} / {!=})", "ABS({!=})"]
ARITHMETIC += ["({!=} * {=} + {=})", "({=} + {=} * {!=})"]
LOGIC = ["({=} AND {=})", "({=} OR {=})", "({=} XOR {=})", "(NOT {=})"]
TEXT = [
    "CONCAT({=}, {=})", "CONCAT({=}, {=}, {=})", "LEFT({=}, {!INT})", "RIGHT({=}, {!INT})", "MID({=}, {!INT}, {!INT})",
    "INSERT({=}, {=}, {!INT})", "DELETE({=}, {!INT}, {!INT})", "REPLACE({=}, {=}, {!INT}, {!INT})",
]
FORMS = {
    **{name: [*ARITHMETIC, "({=} MOD {!=})", "({=} MOD 7)", "({=} / 3)", "({=} MOD 100)"] for name in INTEGERS},
    **{name: [*LOGIC, *(f"{op}({{=}}, {{!USINT}})" for op in ("SHL", "SHR", "ROL", "ROR"))] for name in BITS},
    **{name: [*ARITHMETIC, "(-{=})", "EXPT({!=}, {=})", *(f"{op}({{!=}})" for op in ("SQRT", "LN", "SIN", "EXP"))]
       for name in REALS},
    "BOOL": [*LOGIC * 2, "{!WORD}.3", "(({!BYTE} AND {BYTE}) = 0)", "({!Colour} = {Colour})", "timer.Q"],
    "TIME": ["({!=} + {=})", "({=} - {!=})", "({!=} * {INT})", "({=} / {!INT})", "({!DT} - {DT})", "timer.ET"],
    "DT": ["({!=} + {TIME})", "CONCAT_DATE_TOD({!DATE}, {TOD})"],
    "DATE": ["DT_TO_DATE({!DT})"],
    "TOD": ["DT_TO_TOD({!DT})"],
    "STRING": [*TEXT, "WSTRING_TO_STRING({!WSTRING})", "CHAR_TO_STRING({CHAR})"],
    "WSTRING": [*TEXT, "STRING_TO_WSTRING({!STRING})"],
    "CHAR": [],
    "Colour": [],
}
FORMS["INT"] += ["LEN({!STRING})", "FIND({!STRING}, {STRING})", "FIND({!WSTRING}, {WSTRING})", "counter.CV", "(-{!=})"]
FORMS["BOOL"] += ["(pointer <> NULL)", "edge.Q", "(({!LWORD} AND {LWORD}) <> 0)"]
FORMS["DINT"] += ["TRUNC({!LREAL})", "shape.Area({DINT})", "TIME_TO_DINT({!TIME})"]
LITERALS = {
    "BOOL": ["TRUE", "FALSE"],
    "TIME": ["T#0s", "T#20ms", "T#-1h", "T#1d2ns"],
    "DT": ["DT#1970-01-01-00:00:00", "DT#2024-02-29-23:59:59"],
    "DATE": ["D#1969-12-31", "D#2038-01-19"],
    "TOD": ["TOD#00:00:01", "TOD#23:00:00"],
    "STRING": ["''", "'12'", "'-3.5e1'", "'a$'b'", "'aab12ä'"],
    "WSTRING": ['""', '"12"', '"aΩb"'],
    "CHAR": ["CHAR#'a'", "CHAR#'7'"],
    "Colour": ["Colour#Red", "Colour#Green", "Colour#Blue"],
}
STATEMENTS = [
    "IF {BOOL} THEN {block} ELSIF {BOOL} THEN {block} ELSE {block} END_IF",
    "IF {BOOL} THEN {block} END_IF",
    "CASE {!INT} OF -1, 1: {block} 2..5: {block} 100: {block} ELSE {block} END_CASE",
    "CASE {!Colour} OF Colour#Red: {block} Colour#Blue: {block} END_CASE",
    "FOR {counter} := {small} TO 4 DO {block} IF {BOOL} THEN CONTINUE; END_IF; {block} END_FOR",
    "FOR {counter} := 5 TO {small} BY -2 DO {block} END_FOR",
    "{counter} := 0; WHILE {counter} < 3 DO {counter} := {counter} + 1; {block} IF {BOOL} THEN EXIT; END_IF; END_WHILE",
    "{counter} := 0; REPEAT {counter} := {counter} + 1; {block} UNTIL {counter} > 2 OR {BOOL} END_REPEAT",
    "IF {BOOL} AND {BOOL} THEN RETURN; END_IF",
    "timer(IN := {BOOL}, PT := {TIME})",
    "edge(CLK := {BOOL}); counter(CU := edge.Q, R := {BOOL}, PV := 3)",
    "pointer := REF(records[{small}].DINT_); pointer^ := {DINT}",
    "IF {BOOL} THEN pointer := NULL; ELSE pointer := REF(DINT_0); END_IF",
    "records[{small}] := records[{index}]",
    "overlay.bytes[{index}] := {BYTE}; REAL_0 := overlay.number; DWORD_0 := overlay.bits",
    "overlay.number := {REAL}",
    "digit := {!INT} MOD 11",
    "{!WORD}.5 := {BOOL}",
    "IF {BOOL} THEN shape := square; ELSE shape := frame; frame.inner := shape; END_IF",
    "frame.inner := square",
]


def declared(name):
    return f"{name}[12]" if name.endswith("STRING") else name


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.functions = []  # name, result type, input types, in-out type
        self.blocks = []  # instance, input type, output type
        self.own = {}  # the variables of the unit in hand, by type
        self.depth = 0

    def literal(self, name):
        pick = self.random.choice
        if name in LITERALS:
            return pick(LITERALS[name])
        if name in REALS:
            return f"{name}#{pick(['0.0', '0.5', '1.0', '-2.5', '3.25', '100.1', '1.0E30'])}"
        width = {**SIGNED, **UNSIGNED, **BITS}[name] - (name in SIGNED)
        edges = [2**width - 1, -(2**width) if name in SIGNED else 2 ** (width - 1), -1 if name in SIGNED else 100]
        return f"{name}#{pick(edges) if self.random.random() < 0.1 else self.random.randrange(1, 9)}"

    def variable(self, name, depth):
        choices = [f"{name}_0", f"{name}_1", *self.own.get(name, []) * 3]
        if depth < 3:
            choices += [f"records[{{index}}].{name}_", *{"INT": ["grid[{small}, {index}]"]}.get(name, [])]
        if name == "DINT" and self.random.random() < 0.1:
            choices += ["pointer^"]
        return self.fill(self.random.choice(choices), name, depth + 1)

    def conversion(self, name):
        """Or, for a BOOL, a comparison."""
        pick = self.random.choice
        if name == "BOOL":
            other = pick(ORDERED)
            return f"({{!{other}}} {pick(['=', '<>', '<', '<=', '>', '>='])} {{{other}}})"
        if name in CONVERTIBLE or name in REALS or name == "STRING":
            sources = [*INTEGERS, "STRING", *(CONVERTIBLE if name not in REALS else []), *(REALS * (name not in BITS))]
            other = pick([source for source in sources if source != name])
            return f"{other}_TO_{name}({{!{other}}})"
        return "{!=}"

    def expression(self, name, depth):
        chance = self.random.random()
        if depth >= 3 or chance < 0.35:
            return self.literal(name) if self.random.random() < 0.35 else self.variable(name, depth)
        calls = [
            f"{function}({', '.join(f'{{{kind}}}' for kind in inputs)}, {shared}_1)"
            for function, result, inputs, shared in self.functions
            if result == name
        ]
        forms = FORMS[name] * 2 + CHOICES + ORDER * (name in ORDERED) + calls * 2
        return self.fill(self.conversion(name) if chance < 0.5 else self.random.choice(forms), name, depth + 1)

    def part(self, key, name, depth):
        if key == "block":
            return self.block(self.random.randrange(1, 4))
        if key == "counter":
            return f"i{self.depth}"
        if key == "small":
            return f"ABS({self.variable('INT', 3)} MOD 4)"
        if key == "index":
            return self.variable("INT", 3) if self.random.random() < 0.03 else self.part("small", name, depth)
        kind = name if key.endswith("=") else key.lstrip("!")
        return self.variable(kind, depth) if key.startswith("!") else self.expression(kind, depth)

    def fill(self, form, name, depth):
        first, *rest = form.split("{")
        return first + "".join(self.part(key, name, depth) + tail for key, tail in (piece.split("}") for piece in rest))

    def statement(self):
        chance = self.random.random()
        if chance < 0.1 and self.blocks:
            instance, source, result = self.random.choice(self.blocks)
            return self.fill(f"{instance}(given := {{{source}}}, made => {{!{result}}})", None, 0)
        if chance < 0.4 and self.depth < 3:
            return self.fill(self.random.choice(STATEMENTS), None, 0)
        return self.fill("{!=} := {=}", self.random.choice(TYPES), 0)

    def block(self, length):
        self.depth += 1
        text = "".join(f"\n{'  ' * self.depth}{self.statement()};" for _ in range(length))
        self.depth -= 1
        return text + "\n"

    def declare(self, section, **variables):
        for name, kind in variables.items():
            self.own.setdefault(kind, []).append(name)
        return f"{section} {' '.join(f'{name} : {declared(kind)};' for name, kind in variables.items())} END_VAR\n"

    def locals(self):
        pick = self.random.choice
        return self.declare("VAR", x=pick(TYPES), y=pick(TYPES)) + "VAR_TEMP i1, i3 : INT; i2 : DINT; END_VAR\n"

    def function(self, name):
        result, first, second, shared = (self.random.choice(TYPES) for _ in range(4))
        self.own = {}
        text = f"FUNCTION {name} : {declared(result)}\n{self.declare('VAR_INPUT', a=first, b=second)}"
        text += f"{self.declare('VAR_IN_OUT', c=shared)}{self.locals()}{self.block(self.random.randrange(3))}"
        text += f"{name} := {self.expression(result, 0)};\nEND_FUNCTION\n"
        self.functions.append((name, result, (first, second), shared))
        return text

    def function_block(self, name):
        source, result = self.random.choice(TYPES), self.random.choice(TYPES)
        self.own = {}
        text = f"FUNCTION_BLOCK {name}\n{self.declare('VAR_INPUT', given=source)}"
        text += f"{self.declare('VAR_OUTPUT', made=result)}{self.locals()}{self.block(3)}END_FUNCTION_BLOCK\n"
        self.blocks.append((f"the_{name}", source, result))
        return text + f"VAR_GLOBAL the_{name} : {name}; END_VAR\n"

    def initialised(self, *suffixes):
        return "".join(
            f"  {name}_{suffix} : {declared(name)} := {self.literal(name)};\n" for name in TYPES for suffix in suffixes
        )

    def program(self):
        """Each cycle takes another arm, so that a fault in one hides no other."""
        text = COMMON.format(record=self.initialised(""), variables=self.initialised(0, 1))
        text += "".join(self.function(f"Function{i}") for i in range(8))
        text += "".join(self.function_block(f"Block{i}") for i in range(3))
        self.own = {}
        text += f"PROGRAM Main\nVAR arm : INT; END_VAR\n{self.locals()}arm := (arm + 1) MOD {ARMS};\nCASE arm OF\n"
        resets = "".join(f"{name}_{self.random.randrange(2)} := {self.literal(name)};\n" for name in TYPES)
        text += f"0: {resets}pointer := REF(DINT_1); shape := square;\n"
        return text + "".join(f"{arm}: {self.block(3)}" for arm in range(1, ARMS)) + "END_CASE;\nEND_PROGRAM\n"


COMMON = """TYPE
Colour : (Red, Green, Blue);
Record : STRUCT
{record}END_STRUCT;
Punned : UNION number : REAL; bits : DWORD; bytes : ARRAY[0..3] OF BYTE; END_UNION;
END_TYPE
INTERFACE Figure METHOD Area : DINT VAR_INPUT size : DINT; END_VAR END_METHOD END_INTERFACE
FUNCTION_BLOCK Quadrat IMPLEMENTS Figure
METHOD PUBLIC Area : DINT VAR_INPUT size : DINT; END_VAR Area := size * size; END_METHOD
END_FUNCTION_BLOCK
FUNCTION_BLOCK Border IMPLEMENTS Figure
VAR_INPUT inner : Figure; END_VAR
METHOD PUBLIC Area : DINT VAR_INPUT size : DINT; END_VAR Area := inner.Area(size + 2) - size; END_METHOD
END_FUNCTION_BLOCK
VAR_GLOBAL
{variables}  records : ARRAY[0..3] OF Record; grid : ARRAY[0..3, -1..3] OF INT; overlay : Punned; digit : INT (-9..9);
  pointer : REF_TO DINT; timer : TON; edge : R_TRIG; counter : CTU;
  shape : Figure; square : Quadrat; frame : Border;
END_VAR
"""


def random_program(seed):
    return Generator(seed).program()


if __name__ == "__main__":
    print(random_program(int(sys.argv[1])))
