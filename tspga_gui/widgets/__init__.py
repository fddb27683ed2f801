"""Widgets that the views, dialogs and sidebar share."""
