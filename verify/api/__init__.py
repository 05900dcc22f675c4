"""The functions that `verify` exports."""
