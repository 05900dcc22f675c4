"""The grammars that readers and printers share."""
