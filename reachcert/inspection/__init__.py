"""`explain` and `falsify`: second looks at the claims of a result."""
