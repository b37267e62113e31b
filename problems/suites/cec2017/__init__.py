"""C01 to C28 of CEC 2017's constrained suite: Wu, Mallipeddi and Suganthan (2016).

The formulas are those of the organisers' code of September 2024. Their shifts and matrices have no licence,
so they are no part of this project: `farm data cec2017-constrained` installs them.
"""
