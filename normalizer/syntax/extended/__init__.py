"""What the default syntax reads beyond Spot's. It is tried only on text that Spot's grammar refuses."""
