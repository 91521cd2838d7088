"""An effect in words, whatever was measured."""

import math

from ticlog.measures.effect import MOST_DAYS_EACH_SIDE
from ticlog.measures.results import Effect
from ticlog.present import wording


def finding(effect: Effect, noun: str) -> str:
    """All that there is to say about `noun`, such as "the rate"."""
    return " ".join(filter(None, [verdict(effect, noun), remarks(effect)]))


def verdict(effect: Effect, noun: str) -> str:
    figures = f"ratio {effect.ratio:.2f}, 95% interval {interval(effect)}"
    if effect.is_clear:
        return f"Afterwards {noun} was {change(effect.ratio)} ({figures})."
    return f"No clear difference in {noun}: {figures}, which includes no change."


def remarks(effect: Effect) -> str:
    """What the verdict leaves unsaid. It may be nothing."""
    sentences = []
    plain = effect.after / effect.before
    if not math.isclose(plain, effect.ratio):
        sentences.append(
            f"This allows for wear at other hours of the day; the plain ratio is {plain:.2f}."
        )
    if not effect.is_clear:
        fall = wording.percent(1 - effect.visible_ratio)
        sentences += [f"These days could have shown a fall of {fall} or more.", _outlook(effect)]
    return " ".join(sentences)


def change(ratio: float) -> str:
    if ratio >= 2:
        return f"{wording.figure(ratio)} times as high"
    return f"{wording.percent(abs(ratio - 1))} {'lower' if ratio < 1 else 'higher'}"


def interval(effect: Effect) -> str:
    def end(ratio: float) -> str:
        """An end that only just leaves out 1 must not read as 1."""
        return f"{ratio:.3f}" if effect.is_clear and f"{ratio:.2f}" == "1.00" else f"{ratio:.2f}"

    return " to ".join(map(end, effect.interval))


def _outlook(effect: Effect) -> str:
    if effect.more_days == 0:
        return "More days are not needed: any change is small."
    if effect.more_days:
        return f"About {wording.count(effect.more_days, 'more day')} of wear may settle it."
    needed = (
        f"about {effect.days_each_side}"
        if effect.days_each_side
        else f"over {MOST_DAYS_EACH_SIDE}"
    )
    return f"More days now would not settle it: that takes {needed} on each side."
