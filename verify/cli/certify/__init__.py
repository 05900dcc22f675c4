"""`ltl-certify`, with a module for each of its commands."""
