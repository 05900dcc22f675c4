"""Which letters can occur, where atoms compare variables."""
