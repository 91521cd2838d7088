"""Short waits are timed in ticks: after 12.4 days, any sum with the uptime would allocate."""

_TICKS_MASK = 0x3FFFFFFF


def ticks_since(now_ms: int, then_ms: int) -> int:
    """Milliseconds from one reading of the wrapping ticks to a later one."""
    return (now_ms - then_ms) & _TICKS_MASK
