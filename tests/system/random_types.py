"""Random types, values and edits, with a model of which values fit. It knows nothing of how the daemon converts."""
import dataclasses
import itertools
import struct

INTEGERS = {"BOOL": (0, 1), "BYTE": (0, 255), "WORD": (0, 2**16 - 1), "DWORD": (0, 2**32 - 1), "LWORD": (0, 2**64 - 1),
            **{name: (-2**(bits - 1), 2**(bits - 1) - 1) for name, bits in
               [("SINT", 8), ("INT", 16), ("DINT", 32), ("LINT", 64)]},
            **{name: (0, 2**bits - 1) for name, bits in [("USINT", 8), ("UINT", 16), ("UDINT", 32), ("ULINT", 64)]}}
COLOURS = ["Red", "Green", "Blue", "Amber", "White", "Black"]
LOST = object()


@dataclasses.dataclass
class Integer:
    name: str
    bounds: tuple = None

    def declare(self, _):
        return self.name + ("({}..{})".format(*self.bounds) if self.bounds else "")

    def pick(self, chance):
        low, high = self.bounds or INTEGERS[self.name]
        return chance.choice([low, high, chance.randint(low, high), chance.randint(max(low, -99), min(high, 99))])

    def literal(self, value):
        return str(bool(value)).upper() if self.name == "BOOL" else str(value)

    def parse(self, text):
        return int(text[3:], 16) if text.startswith("16#") else int({"TRUE": 1, "FALSE": 0}.get(text, text))

    def take(self, old, value):
        value = old.numbers[value] if isinstance(old, Enumeration) else value
        low, high = self.bounds or INTEGERS[self.name]
        fits = isinstance(old, (Integer, Real, Enumeration)) and low <= value <= high and value == int(value)
        return int(value) if fits else LOST


@dataclasses.dataclass
class Real:
    name: str

    def declare(self, _):
        return self.name

    def pick(self, chance):
        return self.nearest(chance.choice([0.1, -2.5, 100.0, 3e9, 1e30, 1e300 if self.name == "LREAL" else 1.0]))

    def nearest(self, value):
        return struct.unpack("f", struct.pack("f", value))[0] if self.name == "REAL" else float(value)

    def literal(self, value):
        return f"{value:.17e}"

    def parse(self, text):
        return self.nearest(float(text))

    def take(self, old, value):
        value = old.numbers[value] if isinstance(old, Enumeration) else value
        fits = isinstance(old, (Integer, Real, Enumeration)) and (self.name == "LREAL" or abs(value) < 3.4e38)
        return self.nearest(value) if fits else LOST


@dataclasses.dataclass
class String:
    name: str
    length: int

    def declare(self, _):
        return f"{self.name}[{self.length}]"

    def pick(self, chance):
        return "".join(chance.choices("abü€" + "Ω" * (self.name == "WSTRING"), k=chance.randint(0, self.length)))

    def literal(self, value):
        return f"'{value}'" if self.name == "STRING" else f'"{value}"'

    def parse(self, text):
        return text[1:-1]

    def take(self, old, value):
        fits = isinstance(old, String) and len(value) <= self.length and (self.name == "WSTRING" or "Ω" not in value)
        return value if fits else LOST


@dataclasses.dataclass
class Enumeration:
    numbers: dict

    def declare(self, source):
        return source.add("TYPE {} : (" + ", ".join(f"{name} := {number}" for name, number in self.numbers.items())
                          + "); END_TYPE")

    def pick(self, chance):
        return chance.choice(list(self.numbers))

    def literal(self, value):
        return value

    def parse(self, text):
        return text

    def take(self, old, value):
        if isinstance(old, Enumeration):
            return value if value in self.numbers else LOST
        return next((name for name, number in self.numbers.items() if number == value), LOST)


@dataclasses.dataclass
class Array:
    low: int
    length: int
    element: object

    def declare(self, source):
        return f"ARRAY[{self.low}..{self.low + self.length - 1}] OF {self.element.declare(source)}"

    def parts(self):
        return [(f"[{self.low + index}]", self.element) for index in range(self.length)]


@dataclasses.dataclass
class Record:
    """`form` is plain, with a pointer, which makes an array of it more than plain data, derived, or a block."""
    members: dict
    form: str

    def declare(self, source):
        lines = [f"{name} : {member.declare(source)};" for name, member in self.members.items()]
        if self.form == "block" or holds_block(self):
            return source.add("FUNCTION_BLOCK {} VAR " + " ".join(lines) + " END_VAR END_FUNCTION_BLOCK")
        base = ""
        if self.form == "derived" and len(lines) > 1:
            base = " EXTENDS " + source.add("TYPE {} : STRUCT " + lines.pop(0) + " END_STRUCT; END_TYPE")
        lines += ["link : REF_TO INT;"] * (self.form == "pointer")
        return source.add("TYPE {}" + base + " : STRUCT " + " ".join(lines) + " END_STRUCT; END_TYPE")

    def parts(self):
        return [(f".{name}", member) for name, member in self.members.items()]


def holds_block(kind):
    return hasattr(kind, "parts") and (getattr(kind, "form", "") == "block"
                                       or any(holds_block(part) for _, part in kind.parts()))


class Source:
    """Each type gets a name of its own, so every edit also renames all types."""

    def __init__(self, prefix):
        self.names, self.lines = (f"{prefix}{number}" for number in itertools.count()), []

    def add(self, pattern):
        name = next(self.names)
        self.lines.append(pattern.format(name))
        return name


def program(prefix, variables):
    """Beside `v` there is `PREFIX_v`, which shows the initial values of its type."""
    source = Source(prefix)
    lines = [f"{name}, {prefix}_{name} : {kind.declare(source)};" for name, kind in variables.items()]
    half = len(lines) // 2
    return "\n".join([*source.lines, "PROGRAM P VAR RETAIN", *lines[:half], "END_VAR VAR PERSISTENT", *lines[half:],
                      "END_VAR END_PROGRAM"])


def leaves(path, kind):
    if not hasattr(kind, "parts"):
        return {path: kind}
    return {leaf: part for suffix, member in kind.parts() for leaf, part in leaves(path + suffix, member).items()}


def random_scalar(chance, family=None):
    family = family or chance.choice([Integer, Integer, Integer, Real, String, Enumeration])
    if family is Real:
        return Real(chance.choice(["REAL", "LREAL"]))
    if family is String:
        return String(chance.choice(["STRING", "WSTRING"]), chance.randint(1, 9))
    if family is Enumeration:
        count = chance.randint(2, 5)
        return Enumeration(dict(zip(chance.sample(COLOURS, count), chance.sample(range(8), count))))
    if chance.random() < 0.3:
        return Integer(chance.choice(["SINT", "INT", "LINT"]), (chance.randint(-120, 20), chance.randint(21, 120)))
    return Integer(chance.choice(sorted(INTEGERS)))


def random_form(chance):
    return chance.choice(["plain", "plain", "pointer", "derived", "block"])


def random_type(chance, depth=3):
    roll = chance.random() if depth else 1
    if roll < 0.3:
        return Array(chance.randint(-2, 2), chance.randint(1, 3), random_type(chance, depth - 1))
    if roll < 0.6:
        names = chance.sample("abcdef", chance.randint(1, 3))
        return Record({name: random_type(chance, depth - 1) for name in names}, random_form(chance))
    return random_scalar(chance)


def edit(chance, kind):
    roll = chance.random()
    if roll < 0.05:
        return random_type(chance, 1)
    if isinstance(kind, Array):
        bounds = (kind.low, kind.length) if roll < 0.4 else (kind.low + chance.randint(-1, 1), chance.randint(1, 5))
        return Array(*bounds, edit(chance, kind.element))
    if isinstance(kind, Record):
        members = [(name, edit(chance, member)) for name, member in kind.members.items() if chance.random() < 0.9]
        members += [("added", random_type(chance, 1))] * (not members or roll < 0.5)
        chance.shuffle(members)
        return Record(dict(members), kind.form if chance.random() < 0.5 else random_form(chance))
    return kind if roll < 0.3 else random_scalar(chance, type(kind) if roll < 0.8 else None)
