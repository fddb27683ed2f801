"""Instances by name: those on this computer, and downloading the rest."""
