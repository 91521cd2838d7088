"""What a label file's reader hands over: labels, with whose and which they are."""

from dataclasses import dataclass

from ticlog.errors import RecordingError
from ticlog.motion import Label

# A watcher's marks that bound unwatched time. They are no tics, and no choice drops them.
LOOKED_AWAY = "looked away"
LOOKED_BACK = "looked back"


@dataclass(frozen=True)
class Annotation:
    label: Label
    tier: str = ""  # an ELAN tier, or a rater's name
    behaviour: str = ""  # a BORIS behaviour, or a BIDS trial type
    subject: str = ""
    observation: str = ""
    is_dependent: bool = False  # its tier describes the annotations of another
    fault: RecordingError | None = None  # matters only if this annotation is chosen

    @property
    def group(self) -> str:
        """The name by which `--tier` chooses it."""
        return self.tier or self.behaviour
