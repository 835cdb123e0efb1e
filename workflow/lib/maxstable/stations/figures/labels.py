"""Sites' names in figures."""

from collections.abc import Sequence

from matplotlib import font_manager


def site_label(names: Sequence[str], site: int, most: int = 18) -> str:
    """A name that the font cannot draw gives way to its number in the page's table."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    name = names[site]
    short = name if len(name) <= most else f"{name[: most - 1]}…"
    return short if all(font.get_char_index(ord(letter)) for letter in short) else f"No. {site + 1}"
