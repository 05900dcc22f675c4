"""What all commands share: arguments, inputs, the screen and worker processes."""
