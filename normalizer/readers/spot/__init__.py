"""The default syntax: Spot's, with warnings, and extensions for text that Spot's grammar refuses."""
