"""What names and comparisons mean: a model's declarations, and the expressions that they give to atoms."""
