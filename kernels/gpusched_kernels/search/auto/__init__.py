"""The search behind `auto` for makespan and resource tardiness.

Two pools of schedules evolve in turn: one made by forward passes, and one by backward passes. A child of one
pool is decoded in the other direction, in the order in which its parents' activities end, and so joins the
other pool. Every decoding is thus also a justification, and a copy of a parent is never worse than it.
"""
