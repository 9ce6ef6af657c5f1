"""`certify`: from the cells of a partition to its edges."""
