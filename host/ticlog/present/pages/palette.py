"""Colours that differ in lightness, so that they survive colour blindness and a grey printer."""

INK = "#1b1f24"
MUTED = "#57606a"
RULE = "#d0d5db"
PANEL = "#f3f5f7"
PAPER = "#ffffff"
NOTICE = "#fff1d6"

# One hue from dark to light, for amounts, and one accent for what a person marked.
DARK = "#0b3866"
MAIN = "#2470b3"
MID = "#84b5de"
LIGHT = "#d6e6f5"
ACCENT = "#b85c00"
GREY = "#a4abb3"
SCORE = "#6b3f96"  # for what a person rated
MOVING = "#1f6f6f"  # for time on the move

# For lines that share axes. Past three, change the line's style as well.
SERIES = (DARK, "#e8972b", "#2b7f7f", GREY)
