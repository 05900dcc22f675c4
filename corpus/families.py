"""The formula families on which Esparza, Rubio and Sickert measure their procedure."""


def wu_star(n: int) -> str:
    """WU*: `((a0 U a1) W a2) U a3 ... U an`, whose one fault lies under a long chain."""
    return "(" * (n - 1) + "a0 U a1) W a2" + "".join(f") U a{i}" for i in range(3, n + 1))


def alternating(n: int) -> str:
    """(WU)*: U and W alternate n times."""
    return "(" * 2 * n + "a0" + "".join(f" U b{i}) W a{i})" for i in range(1, n + 1))


def u_star_w(n: int) -> str:
    """A chain of n U operators under one W."""
    return "(" * n + "a0" + "".join(f" U a{i})" for i in range(1, n + 1)) + " W b"
