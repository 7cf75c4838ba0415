"""Certificate files."""

import json
import os
from collections.abc import Mapping
from typing import Any

from lmifir.errors import SpecError
from lmifir.io.text import naming, read_text
from lmifir.proof.certificate import Certificate, Check
from lmifir.proof.claims import examine


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A reader could see one value of a repeated key, and the check another."""
    table = dict(pairs)
    if len(table) < len(pairs):
        raise ValueError("a key is repeated")
    return table


def _parsed(data: object) -> Certificate:
    try:
        return Certificate.from_json(data)
    except RecursionError:
        raise SpecError("its lists are nested far deeper than those of any certificate") from None


def check(certificate: Mapping[str, Any] | str | os.PathLike[str]) -> Check:
    """Prove every claim of a certificate from scratch. No solver is imported.

    Parameters
    ----------
    certificate : dict or path
        `Design.certificate`, `InfeasibleError.certificate`, or a JSON file that holds one.

    Returns
    -------
    Check
        True if the certificate holds.

    Raises
    ------
    SpecError
        The certificate is malformed.
    """
    if not isinstance(certificate, str | os.PathLike):
        return examine(_parsed(certificate))
    text = read_text(certificate)
    with naming(certificate):
        try:
            data = json.loads(text, object_pairs_hook=_without_repeats)
        except (ValueError, RecursionError) as error:
            raise SpecError(f"not valid JSON: {error}") from None
        return examine(_parsed(data))
