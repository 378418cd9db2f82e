"""A change in the order of controls or rules is a difference only where the order can matter."""

import pytest

from tests.reference import epanet
from tests.support import VERDICTS, run_json

MODEL = """[JUNCTIONS]
A 0 0
B 0 80
[RESERVOIRS]
R 200
[TANKS]
T 100 10 0 20 60
[PIPES]
P R A 1500 6 120
Q A T 1500 2 120
[VALVES]
V A B 4 PRV 40
[TIMES]
Duration 8
[OPTIONS]
Units GPM
"""


def rule(name, condition, setting, rest=""):
    return f"RULE {name}\nIF {condition}\nTHEN VALVE V SETTING IS {setting}\n{rest}"


def test_two_rules_of_equal_priority():
    document = run_json("diff", VERDICTS / "diff-misses-rule-order.inp", VERDICTS / "diff-misses-rule-order-new.inp")
    (row,) = document["differences"]
    assert (row["property"], row["old"], row["new"]) == ("order on V", "night, then low", "low, then night")
    assert not document["identical"]


EARLY, FULL = "SYSTEM CLOCKTIME < 6 AM", "TANK T LEVEL > 5"


@pytest.mark.parametrize(
    ("first", "second", "matters"),
    [
        ("LINK V 30 AT TIME 2", "LINK V 50 AT TIME 2", True),
        ("LINK V 30 AT TIME 2", "LINK V 50 AT CLOCKTIME 2 AM", True),
        ("LINK V 30 AT TIME 2", "LINK V 50 IF NODE T ABOVE 5", True),
        ("LINK V 30 IF NODE T BELOW 15", "LINK V 50 IF NODE T ABOVE 5", True),
        ("LINK V 30 IF NODE T BELOW 5", "LINK V 50 IF NODE T ABOVE 8", False),
        ("LINK V 30 AT TIME 2", "LINK V 50 AT TIME 3", False),
        ("LINK V 30 AT TIME 2", "LINK V 30 IF NODE T ABOVE 5", False),
        ("LINK V 30 AT TIME 2", "LINK Q CLOSED AT TIME 2", False),
        (rule("a", EARLY, 30), rule("b", FULL, 50), True),
        (rule("a", EARLY, 30, "ELSE VALVE V SETTING IS 20"), rule("b", "SYSTEM CLOCKTIME >= 7 AM", 50), True),
        (rule("a", EARLY, 30), rule("b", FULL, 50, "PRIORITY 2"), False),
        (rule("a", EARLY, 30), rule("b", FULL, 30), False),
        (rule("a", "TANK T LEVEL < 4", 30), rule("b", FULL, 50), False),
        (
            rule("a", f"{EARLY}\nOR SYSTEM CLOCKTIME >= 10 PM", 30),
            rule("b", "SYSTEM CLOCKTIME >= 6 AM\nAND SYSTEM CLOCKTIME < 10 PM", 50),
            False,
        ),
    ],
)
def test_order_differs_where_epanets_heads_do(first, second, matters, write):
    head = MODEL + ("[RULES]\n" if first.startswith("RULE") else "[CONTROLS]\n")
    old, new = write(f"{head}{first}\n{second}\n", "old.inp"), write(f"{head}{second}\n{first}\n")
    before, after = ([each.head["B"] for each in epanet(path, extended=True).values()] for path in (old, new))
    assert (before != pytest.approx(after, abs=0.01)) == matters
    assert len(run_json("diff", old, new)["differences"]) == matters
