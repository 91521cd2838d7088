"""The hardware's stand-ins. This runs inside MicroPython, or inside CPython where there is none.

The paths that the firmware takes for each sample allocate nothing, so that heap figures are the
firmware's own. Every import is at module level: later ones go to the board's flash.
"""
