"""Random expressions over every integer, bit-string and real type, against model.py."""
import dataclasses
import math
import operator
import random

import pytest

import model
from compiler import ENGINES, Fault
from model import BITS, INTEGERS, NUMBERS, REALS, SIGNED, WHOLE, WIDTH

COMPARISONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, "<>": operator.ne, ">=": operator.ge,
               ">": operator.gt}
BITWISE = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}


class NotANumber(Exception):
    """The standard does not say how NaN is ordered, so such an expression is drawn again."""


class Builder:
    """Each method gives the text of an expression of a type, and a function that computes its value."""

    def __init__(self, dice, wraps):
        self.dice, self.wraps, self.operands = dice, wraps, []

    def value(self, kind):
        dice = self.dice
        if kind in REALS:
            scale = dice.choice([0, 0, 1, 4, 9, 18, -20, 37 if kind == "REAL" else 300])
            return model.rounded(kind, dice.choice([dice.randint(-9, 9) / 2, dice.uniform(-1, 1) * 10.0**scale]))
        low, high = model.bounds(kind)
        small = dice.randint(max(low, -11), 11)
        root = math.isqrt(high)
        return dice.choice([small, small, small, dice.randint(max(low, -root), root + 1), dice.randint(low, high),
                            dice.choice([low, low + 1, high - 1, high, high // 2 + 1])])

    def leaf(self, kind, value):
        self.operands.append((kind, value))
        return f"{{{len(self.operands) - 1}}}", lambda: value

    def second_operand(self, kind, depth, may_be_zero=True):
        """Of the type itself, of one that widens to it, or a plain number."""
        narrower = [each for each in NUMBERS if WIDTH[each] < WIDTH[kind] and (
            kind in REALS or each in WHOLE and (kind in SIGNED or each not in SIGNED))]
        choice = self.dice.random()
        if choice < 0.2 and ((value := self.value(kind)) or may_be_zero):
            return f"({model.literal(kind, value)})", lambda: value
        return self.expression(self.dice.choice(narrower) if choice < 0.5 and narrower else kind, depth)

    def arithmetic(self, kind, depth):
        symbol = self.dice.choice(["+", "-", "*", "/"] + ["MOD"] * (kind in WHOLE))
        (left, a), (right, b) = self.expression(kind, depth), self.second_operand(kind, depth, symbol != "/")
        if symbol != "/" and self.dice.random() < 0.5:
            left, a, right, b = right, b, left, a
        return f"({left} {symbol} {right})", lambda: model.arithmetic(kind, symbol, a(), b(), self.wraps)

    def sign(self, kind, depth):
        text, a = self.expression(kind, depth)
        name, function = self.dice.choice([("ABS", abs)] + [("-", operator.neg)] * (kind in SIGNED + REALS))
        return f"{name}({text})", lambda: function(a()) if kind in REALS else model.fit(kind, function(a()), self.wraps)

    def conversion(self, kind, depth):
        source = self.dice.choice(NUMBERS)
        text, a = self.expression(source, depth)
        truncates = source in REALS and kind in INTEGERS and self.dice.random() < 0.5
        name = f"{self.dice.choice([f'{source}_', ''])}{'TRUNC' if truncates else 'TO'}_{kind}"
        return f"{name}({text})", lambda: model.convert_number(source, kind, a(), self.wraps,
                                                               math.trunc if truncates else round)

    def extreme(self, kind, depth):
        name, function = self.dice.choice([("MIN", min), ("MAX", max)])
        (left, a), (right, b) = self.expression(kind, depth), self.second_operand(kind, depth)
        return f"{name}({left}, {right})", lambda: (float if kind in REALS else int)(function(a(), b()))

    def selection(self, kind, depth):
        """Integers of any two types compare by value."""
        symbol, one = self.dice.choice(list(COMPARISONS)), self.dice.choice(NUMBERS)
        (left, a), (right, b) = self.expression(one, depth), (
            self.second_operand(one, depth) if one in REALS else self.expression(self.dice.choice(WHOLE), depth))
        (no, c), (yes, d) = self.expression(kind, depth), self.expression(kind, depth)
        return f"SEL({left} {symbol} {right}, {no}, {yes})", lambda: d() if COMPARISONS[symbol](a(), b()) else c()

    def bitwise(self, kind, depth):
        symbol = self.dice.choice([*BITWISE, "NOT"])
        left, a = self.expression(kind, depth)
        if symbol == "NOT":
            return f"(NOT {left})", lambda: model.fit(kind, ~a(), True)
        right, b = self.second_operand(kind, depth) if kind in BITS else self.expression(kind, depth)
        return f"({left} {symbol} {right})", lambda: BITWISE[symbol](a(), b())

    def shift(self, kind, depth):
        name = self.dice.choice(["SHL", "SHR", "ROL", "ROR"])
        text, a = self.expression(kind, depth)
        count, n = self.leaf(self.dice.choice(INTEGERS), self.dice.randint(0, WIDTH[kind] + 2))
        return f"{name}({text}, {count})", lambda: model.shifted(kind, name, a(), n())

    def root(self, kind, depth):
        text, a = self.expression(kind, depth)
        return f"SQRT(ABS({text}))", lambda: model.rounded(kind, math.sqrt(abs(a())))

    def expression(self, kind, depth):
        if depth == 0:
            return self.leaf(kind, self.value(kind))
        forms = [self.arithmetic] * 4 + [self.conversion, self.conversion, self.sign, self.extreme, self.selection]
        form = self.dice.choice(forms + ([self.root] if kind in REALS else [self.bitwise, self.shift]))
        text, compute = form(kind, self.dice.randrange(depth))

        def checked():
            if (value := compute()) != value:
                raise NotANumber
            return value

        return text, checked


def random_rows(seed, count, wraps):
    dice, rows = random.Random(seed), []
    while len(rows) < count:
        builder, kind = Builder(dice, wraps), NUMBERS[len(rows) % len(NUMBERS)]
        text, compute = builder.expression(kind, 4)
        try:
            rows.append(model.row(text, builder.operands, kind, model.outcome(compute)))
        except NotANumber:
            pass
    return rows


@pytest.mark.parametrize("overflow", ["fault", "wrap"])
@pytest.mark.parametrize("engine", ENGINES)
def test_variables(engine, overflow):
    rows = random_rows(f"{engine} {overflow}", 350 if engine == "native" else 4200, overflow == "wrap")
    faults = {row.expected.text for row in rows if isinstance(row.expected, Fault)}
    assert faults == ({"zero"} if overflow == "wrap" else {"zero", "overflow"})
    model.assert_rows(rows, "--engine", engine, "--overflow", overflow)


@pytest.mark.parametrize("overflow", ["fault", "wrap"])
def test_folded_constants(overflow):
    rows = [dataclasses.replace(row, is_folded=True) for row in random_rows(overflow, 4200, overflow == "wrap")]
    model.assert_rows(rows, "--engine", "interpreter", "--overflow", overflow)
