"""From vertex conditions to linear programs to exact evidence."""
