"""Matching names as people type them."""

import re
import unicodedata


def folded(name: object) -> str:
    """A form in which case, spacing and character width make no difference: ' CIT rate' is 'cit_rate'."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", str(name)).strip().casefold())
