"""What the user asks: masks, curves and objectives, and their validation. Nothing here solves anything."""

from lmifir.spec.curve import Curve
from lmifir.spec.minimize import Minimize
from lmifir.spec.model import Spec
from lmifir.spec.parts import Array, Mask, Slope

__all__ = ["Array", "Curve", "Mask", "Minimize", "Slope", "Spec"]
