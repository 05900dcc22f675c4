"""From the normal form to deterministic automata.

`client` is the way in, and it loads no solver. Its jobs run in workers, which alone import Spot.
"""
