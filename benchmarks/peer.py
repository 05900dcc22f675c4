"""What users do without ltlcert. As a script: print Spot's `to_delta2` of each formula in a file."""

import sys

import spot


def delta2_is_equivalent(text: str) -> bool:
    formula = spot.formula(text)
    result = spot.to_delta2(formula)
    return bool(result == formula or spot.are_equivalent(formula, result))


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        for line in file:
            if line.strip() and not line.startswith(("#", "//")):
                print(spot.to_delta2(spot.formula(line)))
