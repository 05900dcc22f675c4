"""All that `ltl-certify proof` trusts, apart from the formula type and the parser."""
