"""SymPy derivations of every bound."""
