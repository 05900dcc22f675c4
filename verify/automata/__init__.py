"""From the normal form to deterministic automata.

`asking` is the door, and it loads no solver. It has `jobs` run in workers, which alone import Spot.
"""
