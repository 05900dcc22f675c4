"""The parser for certificates and rules: Spot's syntax and the past operators, with no extension."""
