"""The stages of a solve, in words."""

_WORDS = {"steady": "steady state", "path": "transition path"}


def in_words(stage: str) -> str:
    return _WORDS.get(stage, stage)
