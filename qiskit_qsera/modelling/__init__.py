"""``Model``: named variables, and the expressions and conditions that are written with them."""
