"""The commands behind the window's menus and buttons."""
