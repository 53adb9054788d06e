"""python-graphblas's syntax for matrices and vectors on the grid.

A statement such as `w(~m.S) << semiring(x @ A)` passes through these modules:

1. `operand.py` and `syntax.py` give a matrix or a vector its operators and methods.
2. `expressions.py` records `x @ A`, and `hooks.py` lets python-graphblas hand it the semiring.
3. `forms.py` looks the operation up by its name and its operands' shapes, and makes a *term*.
4. `updates.py` parses the left-hand side, and `algebra/terms.py` computes and stores the term.

Any other form, such as `A @ B` or `A[i, :] << x`, goes through `bridge.py` to python-graphblas's
own classes, which `drop_in/` runs on the grid.
"""
