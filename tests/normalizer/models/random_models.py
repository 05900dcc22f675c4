"""Small random models, each with its own evaluator, which shares no code with the product."""

import operator
from itertools import product
from typing import NamedTuple

RELATIONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt}
COLOURS = ("red", "green", "blue")


class Term(NamedTuple):
    text: str
    value: object
    """A function of the variables' values."""


def towards_zero(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def combined(pattern, function, *parts):
    text = pattern.format(*(part.text for part in parts))
    return Term(f"({text})", lambda state: function(*(part.value(state) for part in parts)))


def constant(text, value):
    return Term(text, lambda state: value)


class Names:
    """The terms of each sort that one module can write, and random expressions over them."""

    def __init__(self, random):
        self.random = random
        self.terms = {"bool": [], "int": [], "word": [], "colour": []}

    def leaf(self, sort):
        if self.terms[sort] and self.random.random() < 0.8:
            return self.random.choice(self.terms[sort])
        return self.constant(sort)

    def term(self, sort, depth):
        if not depth or self.random.random() < 0.2:
            return self.leaf(sort)
        pattern, function, *sorts = self.random.choice(self.operators(sort))
        return combined(pattern, function, *(self.term(one, depth - 1) for one in sorts))


class SmvNames(Names):
    def constant(self, sort):
        number = self.random.randrange(4)
        if sort == "bool":
            return constant("TRUE" if number % 2 else "FALSE", bool(number % 2))
        if sort == "colour":
            return constant(COLOURS[number % 3], COLOURS[number % 3])
        return constant(f"0ud2_{number}" if sort == "word" else str(number), number)

    def operators(self, sort):
        relation, divisor = self.random.choice(list(RELATIONS)), self.random.choice([2, 3, -2])
        compare, spelled = RELATIONS[relation], "{} " + relation.replace("==", "=") + " {}"
        case = ("case {} : {}; TRUE : {}; esac", lambda c, a, b: a if c else b, "bool", sort, sort)
        signed = lambda w: w - 4 * (w > 1)  # noqa: E731
        return [case] + {
            "bool": [
                *[(spelled, compare, "int", "int")] * 3,
                *[(spelled, compare, "word", "word")] * 2,
                ("signed({}) < signed({})", lambda a, b: signed(a) < signed(b), "word", "word"),
                ("{} = {}", operator.eq, "colour", "colour"),
                ("{} != {}", operator.ne, "bool", "bool"),
                ("{} in {{red, blue}}", lambda a: a != "green", "colour"),
                ("{} in 1..2 union {{5}}", lambda a: a in (1, 2, 5), "int"),
                ("{} & !{}", lambda a, b: a and not b, "bool", "bool"),
                ("{} -> {}", lambda a, b: b or not a, "bool", "bool"),
                ("{} xnor {}", operator.eq, "bool", "bool"),
            ],
            "int": [
                ("{} + {}", operator.add, "int", "int"),
                ("{} - {}", operator.sub, "int", "int"),
                ("{} * {}", operator.mul, "int", "int"),
                (f"{{}} / ({divisor})", lambda a: towards_zero(a, divisor), "int"),
                (f"{{}} mod ({divisor})", lambda a: a - divisor * towards_zero(a, divisor), "int"),
                ("count({}, {})", operator.add, "bool", "bool"),
                ("max({}, abs({}))", lambda a, b: max(a, abs(b)), "int", "int"),
                ("toint({})", int, "word"),
                ("toint(resize(signed({0} :: {1}), 3))", lambda a, b: b - 4 * (a > 1), "word", "word"),
                ("toint(extend(signed({}), 2) >> 1)", lambda a: signed(a) >> 1, "word"),
            ],
            "word": [
                ("{} + {}", lambda a, b: (a + b) % 4, "word", "word"),
                ("{} - {}", lambda a, b: (a - b) % 4, "word", "word"),
                ("{} * {}", lambda a, b: a * b % 4, "word", "word"),
                ("!{} & {}", lambda a, b: ~a & b, "word", "word"),
                ("{} xor {}", operator.xor, "word", "word"),
                ("{} -> {}", lambda a, b: (~a | b) % 4, "word", "word"),
                ("{} << 1", lambda a: 2 * a % 4, "word"),
                ("{} / ({} | 0ud2_1)", lambda a, b: a // (b | 1), "word", "word"),
                ("word1({}) :: word1({})", lambda a, b: 2 * a + b, "bool", "bool"),
            ],
            "colour": [],
        }[sort]


class PromelaNames(Names):
    def constant(self, sort):
        number = self.random.randrange(4)
        return (
            constant(("false", "true")[number % 2], number % 2)
            if sort == "bool"
            else constant(str(number), number)
        )

    def operators(self, sort):
        relation, divisor = self.random.choice(list(RELATIONS)), self.random.choice([2, 3, -2])
        if sort == "bool":
            return [
                *[(f"{{}} {relation} {{}}", RELATIONS[relation], "int", "int")] * 4,
                ("{} && !{}", lambda a, b: bool(a and not b), "bool", "int"),
                ("{} || {}", lambda a, b: bool(a or b), "int", "bool"),
                ("{} & {}", operator.and_, "bool", "bool"),
                ("!{} == {}", lambda a, b: (not a) == b, "int", "int"),
            ]
        return [
            ("{} + {}", operator.add, "int", "bool"),
            ("{} - {} * 2", lambda a, b: a - b * 2, "int", "int"),
            ("{} * {}", operator.mul, "int", "int"),
            (f"{{}} / ({divisor})", lambda a: towards_zero(a, divisor), "int"),
            (f"{{}} % ({divisor})", lambda a: a - divisor * towards_zero(a, divisor), "int"),
            ("{} & {} | 1", lambda a, b: a & b | 1, "int", "int"),
            ("{} ^ ~{}", lambda a, b: a ^ ~b, "int", "int"),
            ("{} >> {}", operator.rshift, "int", "bool"),
            ("({} & 3) << 2", lambda a: (a & 3) << 2, "int"),
        ]


class RandomModel(NamedTuple):
    declarations: str
    domains: dict
    frozen: list
    atoms: list

    def alphabets(self):
        """For each choice of the frozen variables, the letters that the others can give."""
        found = {}
        for values in product(*self.domains.values()):
            state = dict(zip(self.domains, values, strict=True))
            letter = tuple(bool(atom.value(state)) for atom in self.atoms)
            found.setdefault(tuple(state[name] for name in self.frozen), set()).add(letter)
        return {frozenset(letters) for letters in found.values()}


def variable(written, name=None):
    return Term(written, lambda state: state[name or written])


SMV_TYPES = [
    ("bool", "boolean", (False, True)),
    ("int", "-1..TOP", (-1, 0, 1, 2)),
    ("int", "{0, 2, 5}", (0, 2, 5)),
    ("word", "unsigned word[2]", (0, 1, 2, 3)),
    ("colour", "{red, green}", COLOURS[:2]),
]


def smv_model(random):
    main, domains, frozen = SmvNames(random), {}, []
    lines = ["MODULE main", "CONSTANTS red, green, blue;", "DEFINE TOP := 1 + 1;"]
    for name in "xy":
        sort, text, domains[name] = random.choice(SMV_TYPES)
        frozen += [name] * (random.random() < 0.3)
        lines.append(f"{'FROZENVAR' if name in frozen else 'VAR'} {name} : {text};")
        main.terms[sort].append(variable(name))
    lines.append("VAR a : array 1..2 of boolean;")
    domains |= dict.fromkeys(("a[1]", "a[2]"), (False, True))
    chooser = main.term("bool", 1)
    main.terms["bool"] += [variable("a[1]"), combined("a[{} ? 1 : 2]", lambda c: c, chooser)]
    main.terms["bool"][-1] = main.terms["bool"][-1]._replace(
        value=lambda s: s["a[1]" if chooser.value(s) else "a[2]"]
    )
    # The module has an x of its own, and both instances get the same expression for their definition.
    (sort, text, values), given = random.choice(SMV_TYPES), random.choice(["bool", "int"])
    inner = SmvNames(random)
    inner.terms[sort].append(variable("x"))
    inner.terms[given].append(variable("input"))
    body = inner.term("bool", 2)
    for name in ("m", "n"):
        argument, domains[f"{name}.x"] = main.term(given, 1), values
        lines.append(f"VAR {name} : part({argument.text});")
        local = lambda s, name=name, argument=argument: {"x": s[f"{name}.x"], "input": argument.value(s)}  # noqa: E731
        main.terms[sort].append(variable(f"{name}.x"))
        main.terms["bool"].append(Term(f"{name}.out", lambda s, local=local: body.value(local(s))))
    for name in ("d", "e"):
        term = main.term(kind := random.choice(list(main.terms)), 2)
        lines.append(f"DEFINE {name} := {term.text};")
        main.terms[kind].append(term._replace(text=name))
    module = ["MODULE part(input)", f"VAR x : {text};", f"DEFINE TOP := 2; out := {body.text};"]
    return RandomModel("\n".join(module + lines), domains, frozen, [main.term("bool", 2) for _ in range(3)])


def promela_model(random):
    names = PromelaNames(random)
    lines = ["#define N 2", "mtype = { low, high };", "typedef Pair { bit flag[N]; unsigned size : 2 };"]
    lines.append("Pair p; mtype m; bool b; chan q = [N] of { byte };")
    domains = {"p.flag[0]": (0, 1), "p.flag[1]": (0, 1), "b": (0, 1)}
    names.terms["bool"] = [*map(variable, domains), Term("p.flag[b]", lambda s: s[f"p.flag[{s['b']}]"])]
    domains |= {"p.size": range(4), "m": range(3), "len(q)": range(3)}
    names.terms["int"] = [*map(variable, ("p.size", "m", "len(q)")), constant("low", 2), constant("high", 1)]
    for name in ("d", "e"):
        term = names.term(kind := random.choice(["bool", "int"]), 2)
        lines.append(f"#define {name} {term.text}")
        names.terms[kind].append(term._replace(text=name))
    lines.append("#define above(u, v) ((u) > (v))")
    names.terms["bool"].append(combined("above({}, {})", operator.gt, names.leaf("int"), names.leaf("int")))
    return RandomModel("\n".join(lines), domains, [], [names.term("bool", 2) for _ in range(3)])
