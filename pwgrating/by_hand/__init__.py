"""What the three methods share when the user chooses the discretisation."""
