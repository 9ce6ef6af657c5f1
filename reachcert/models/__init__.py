"""Local affine models with proven error."""
