"""Sites' names in figures."""

from collections.abc import Sequence

from matplotlib import font_manager


def site_labels(names: Sequence[str], most: int = 18) -> list[str]:
    """A name that the font cannot draw gives way to its number in the page's table."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    short = (name if len(name) <= most else f"{name[: most - 1]}…" for name in names)
    return [
        name if all(font.get_char_index(ord(letter)) for letter in name) else f"No. {number}"
        for number, name in enumerate(short, start=1)
    ]
