"""Users' own crossovers: plain Python functions, compiled and watched over."""
