"""Makes the runs that a study lacks."""
