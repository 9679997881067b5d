"""The colours of charts, the same on pages and on paper."""

# Okabe and Ito's colours ("Color Universal Design") stay apart for colour-blind readers; the palest is left out.
_PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#222222")
_MEANINGS = {"good": "#2b8a3e", "bad": "#c92a2a", "muted": "#8a94a3"}
INK = "#1f2937"
FAINT_INK = "#5b6573"
GRID = "#e5e8ec"
BAND_OPACITY = 0.16


def colour_of(colour: str | int) -> str:
    return _PALETTE[colour % len(_PALETTE)] if isinstance(colour, int) else _MEANINGS.get(colour, _PALETTE[0])
