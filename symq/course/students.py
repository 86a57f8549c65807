"""A student, and what stays the same about them however a list spells their name."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass

from symq.course.output import file_stem


@dataclass(frozen=True)
class Student:
    """Nothing here depends on the rest of the class, so a new student changes nothing for the others.

    >>> Student("ONE,  Student").identity, Student("Student One", "0042").identity
    ('name:one student', 'id:42')
    """

    name: str
    id: str = ""

    @property
    def identity(self) -> str:
        if self.id:
            plain = "".join(name_words(self.id))
            # A spreadsheet drops a number's first zeros, and may group its digits or add decimals.
            number = re.fullmatch(r"(\d+(?:[.']\d{3})*)(?:\.00?)?", plain)
            return "id:" + (re.sub(r"\D", "", number[1]).lstrip("0") or "0" if number else plain)
        return "name:" + " ".join(sorted(name_words(self.name)))

    @property
    def stem(self) -> str:
        """For file names. The hash tells apart names that differ only in what a file's name cannot hold."""
        digits = hashlib.sha256(self.identity.encode()).hexdigest()[:8]
        return f"{file_stem(' '.join(name_words(self.name)))}-{digits}"

    @property
    def label(self) -> str:
        return f"{self.name} ({self.id})" if self.id not in ("", self.name) else self.name


def name_words(text: str) -> list[str]:
    """The words, whatever their case, spacing and Unicode form."""
    # By way of capitals, and without its dot, the Turkish i is the same in either case.
    folded = unicodedata.normalize("NFKC", text).upper().casefold().replace("i\u0307", "i")
    return unicodedata.normalize("NFKC", folded).replace("’", "'").replace(",", " ").split()
