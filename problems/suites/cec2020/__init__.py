"""RC01 to RC32 of CEC 2020's real-world suite: Kumar, Wu, Ali, Mallipeddi, Suganthan and Das (2020).

The formulas are those of the organisers' code of March 2020, slips included, since the published results come from it.
So whole numbers are searched as reals, between bounds that end in .51 and .49, and are rounded inside each problem.
"""
