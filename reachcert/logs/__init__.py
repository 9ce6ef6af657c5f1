"""Reading a recording of a plant, and learning models from it."""
