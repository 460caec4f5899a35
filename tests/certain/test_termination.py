"""Random rules that the termination test accepts never nest a null too deep, whatever changes."""

import random

from psycopg import errors

from tests.support import SCALE

ARITIES = {"A": 1, "B": 1, "r": 2, "s": 2}


def atoms(chance, variables, count):
    names = chance.choices(list(ARITIES), k=count)
    return [f"{name}({', '.join(chance.choices(variables, k=ARITIES[name]))})" for name in names]


def rules(chance):
    """The first would never stop in the Skolem chase."""
    yield ", ".join(["A(z)", "r(x, z)", *atoms(chance, "xzz", chance.randint(1, 4))]) + " :- A(x)."
    for _ in range(chance.randint(1, 3)):
        body = [chance.choice("rs") + "(x, y)", *atoms(chance, "xy", chance.randrange(2))]
        head = atoms(chance, chance.choice(["xy", "xy", "xy", "xyz"]), 2)
        yield f"{', '.join(head)} :- {', '.join(body)}."


def test_accepted_rules_stop(db):
    db.execute("CREATE TABLE fact (name text, x int, y int)")
    accepted, count = 0, round(24 * SCALE)
    for seed in range(count):
        chance = random.Random(seed)
        db.execute("SELECT ont_create('o')")
        for name, arity in ARITIES.items():
            source = f"SELECT x, y FROM fact WHERE name = '{name}'"
            db.execute(
                "SELECT ont_map('o', %s, %s)", (source, f"{name}({'{x}, {y}'[: 5 * arity - 2]})")
            )
        db.execute("SELECT ont_rule('o', %s)", (text := " ".join(rules(chance)),))
        try:
            for turn in range(3):
                db.execute("DELETE FROM fact WHERE %s AND x = %s", (turn == 2, chance.randrange(3)))
                for name in ("A", *chance.choices(list(ARITIES), k=2)):
                    row = (name, chance.randrange(3), chance.randrange(3))
                    db.execute("INSERT INTO fact VALUES (%s, %s, %s)", row)
                db.execute("CALL chase('o')")
            accepted += 1
        except errors.ProgramLimitExceeded as error:
            if not error.diag.message_detail:
                raise AssertionError(text) from error
        db.execute("SELECT ont_drop('o', true); TRUNCATE fact")
    assert count / 6 <= accepted < count
