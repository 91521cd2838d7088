"""What every link offers: one request, then its reply."""

from abc import ABC, abstractmethod

from ticlog.errors import BoardError


class LinkLostError(BoardError):
    """The board stopped answering. A new connection may work."""


class Link(ABC):
    """Carries whole messages. Framing, checking and retrying are the link's own business."""

    description: str  # for people, as in "synced over Bluetooth"
    is_usb = False  # some requests need the cable

    @abstractmethod
    def exchange(self, request: bytes) -> bytes:
        """Send a request and return its intact reply, or raise LinkLostError."""

    @abstractmethod
    def close(self) -> None:
        """Let go of the board. Never raises."""
