"""`run`: the online planner for a plant that it does not know."""
