"""The fonts of a figure's text: matplotlib's own DejaVu Sans, then an installed font for what that lacks."""

from functools import cache, lru_cache

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font

from tlf.layout.table import SUPERSCRIPT_OFF, SUPERSCRIPT_ON
from tlf.layout.text import literal

FAMILY = "DejaVu Sans"
_PREFERRED = ("Noto Sans", "Microsoft YaHei", "PingFang", "Hiragino Sans", "Segoe UI", "Arial Unicode")
_UNSEEN = dict.fromkeys(map(ord, f"{SUPERSCRIPT_ON}{SUPERSCRIPT_OFF}\u200d\ufe0f"))


@lru_cache(maxsize=4096)
def drawable(text: str) -> tuple[str, tuple[str, ...]]:
    """The text and the families that it needs. A character that no font has is spelled out, as `[U+1F9EA]`."""
    if text.isascii() and text.isprintable():
        return text, (FAMILY,)
    text = literal(text.translate(_UNSEEN))
    families = {character: _family_with(character) for character in text if character != "\n"}
    spelled = {ord(character): f"[U+{ord(character):04X}]" for character, family in families.items() if not family}
    return text.translate(spelled), tuple(dict.fromkeys([FAMILY, *filter(None, families.values())]))


@cache
def font(families: tuple[str, ...], size: float, bold: bool) -> FontProperties:
    return FontProperties(family=list(families), size=size, weight="bold" if bold else "normal")


@cache
def _family_with(character: str) -> str | None:
    return next((family for family in _families() if _has(family, character)), None)


def _has(family: str, character: str) -> bool:
    face = _face(family)
    return face is not None and face.get_char_index(ord(character)) != 0


@cache
def _face(family: str) -> FT2Font | None:
    try:
        return font_manager.get_font(font_manager.findfont(FontProperties(family=[family]), fallback_to_default=False))
    except (OSError, RuntimeError, ValueError):
        return None


@cache
def _families() -> list[str]:
    """Upright families in the order in which they are tried. Last Resort has a placeholder for every character."""
    entries = font_manager.fontManager.ttflist
    names = {entry.name for entry in entries if entry.style == "normal" and entry.weight in (400, "normal")}
    usable = (name for name in names if not name.startswith(("Last Resort", ".", "cm", "STIXNonUni")))
    return sorted(usable, key=lambda name: (name != FAMILY, not name.startswith(_PREFERRED), name))
