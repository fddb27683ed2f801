"""EAX with restarts: it runs in rounds, each with a larger population than the last."""
