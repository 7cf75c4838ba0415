"""The table of encodings."""

from collections.abc import Callable
from dataclasses import dataclass

from lmifir.errors import SpecError
from lmifir.lmi import gram, kyp
from lmifir.lmi.affine import Affine
from lmifir.lmi.arcs import Arc
from lmifir.lmi.inequality import Inequality


@dataclass(frozen=True)
class Form:
    """How one encoding states `p >= 0` and `|H| <= bound`."""

    nonnegative: Callable[[Affine, Arc], Inequality]
    bounded: Callable[[Affine, Affine, Arc], Inequality]


FORMS = {"gram": Form(gram.nonnegative, gram.bounded), "kyp": Form(kyp.nonnegative, kyp.bounded)}


def as_form(name: str) -> Form:
    if not isinstance(name, str) or name not in FORMS:
        raise SpecError(f"unknown form {name!r}: choose from {', '.join(FORMS)}")
    return FORMS[name]
