"""The formulas and rule files that ship with ltlcert, and the script that writes the formulas."""
