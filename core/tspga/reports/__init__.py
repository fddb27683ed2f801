"""Tables of a study's results, for display and for export."""
