"""One model in LP and in MPS, and its feasible points."""

LP = """\\ A comment
Maximize
 obj: 1 + 2 a + 3 b + [ -8 a * b ] / 2
Subject To
 c: a + b >= 1
Binary
 a b
End
"""
MPS = """* A comment
NAME          DEMO
OBJSENSE
    MAX
ROWS
 N  gain
 G  c
COLUMNS
    M         'MARKER'      'INTORG'
    a         gain      2   c         1
    b         gain      3   c         1
    M         'MARKER'      'INTEND'
RHS
    R         c         1   gain     -1
BOUNDS
 BV B         a
 UP B         b         1
QUADOBJ
    a         b        -4
ENDATA
"""
POINTS = {(0, 1): [4], (1, 0): [3], (1, 1): [2]}
