"""The theory as Hypothesis properties."""
