"""What a diary note can be about."""

from enum import StrEnum


class Category(StrEnum):
    """What a note is about."""

    MEDICATION = "medication"
    THERAPY = "therapy"
    STRESS = "stress"
    FOOD = "food"
    ILLNESS = "illness"
    RATING = "rating"
    OTHER = "other"
