"""The compiled search of the master problem: choose one entry a group to maximise the least cut.

In the tables here a row is a cut, and row 0 is a mix of the others. The last group is PV, with
two entries: no modules, and the most modules. Any whole number between the two may be chosen.
"""
