"""The flags that a NetCDF file declares for a variable, by the CF conventions or by ARM's."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from fluxscale_app.formats.observations.flags import BAD
from fluxscale_app.formats.tables.table import Verdict

Attributes = Mapping[str, Any]

_FILLED = -1
_MEANINGS = (
    (r"^(no|not|non|without)[_-]?(gap.?fill|filled|interpolat|erro|fault|fail|flag|problem)", 0),
    (r"not_(evaluated|checked|tested)|no_qc", 1),
    (r"gap.?fill|(?<![a-z])filled|interpolat|modell?ed|reanalys", _FILLED),
    (r"suspect|question|indeterminate|probably|doubt|caution", 1),
    (r"bad|discard|fail|reject|invalid|missing|poor|low_qual|out_?(of|side)|erro|not_", BAD),
    (r"too_|(above|below|than|exceeds?)_(the_)?valid|valid_(min|max)|un(suitab|acceptab)", BAD),
    (r"fair|suitable|moderate|intermediate|medium|acceptable", 1),
    (r"best|good|high(est)?($|_qual)|(?<![a-z])(ok|pass|valid|measured|observ)|original", 0),
)
"""The first pattern that a flag's meaning matches gives its grade."""
_ARM_BITS = {1: BAD, 2: BAD, 4: BAD, 8: 1}
"""Missing, too low, too high and a jump: ARM's tests, for files that do not list them."""
_FLAG = re.compile(r"(?i)(?<![a-z])(qc|flags?|quality|status)(?![a-z])")


def verdicts(
    cells: Mapping[str, np.ndarray],
    attributes: Mapping[str, Attributes],
    of_file: Attributes,
    is_arm: bool,
) -> dict[str, Verdict]:
    """The verdict on each variable that has flags. Where they differ, the worst counts."""
    found = {}
    for name in attributes:
        linked = str(attributes[name].get("ancillary_variables", "")).split()
        by_name = (f"flag_{name}", f"qc_{name}", f"{name}_flag", f"{name}_qc")
        grades, unexplained = {}, []
        for flag in (flag for flag in dict.fromkeys((*by_name, *linked)) if flag in attributes):
            if flag.endswith("_QCFlag"):  # OzFlux has its own codes.
                continue
            tests = of_file if is_arm and flag.startswith("qc_") else None
            if (own := _grades(cells[flag].astype(float), attributes[flag], tests)) is not None:
                grades[flag] = own
            elif _FLAG.search(f"{flag} {attributes[flag].get('standard_name', '')}"):
                unexplained.append(flag)
        if grades:
            stack = np.array(list(grades.values()))
            worst = np.fmax.reduce(np.maximum(stack, 0))
            found[name] = Verdict(tuple(grades), worst, (stack == _FILLED).any(axis=0))
        elif unexplained:
            found[name] = Verdict((unexplained[0],), None, np.zeros(len(cells[name]), bool))
    return found


def _grades(codes: np.ndarray, own: Attributes, arm_file: Attributes | None) -> np.ndarray | None:
    """Each code's grade, or None if the file does not explain the codes."""
    meanings = [_grade(word) for word in str(own.get("flag_meanings", "")).split()]
    values, masks = _integers(own.get("flag_values")), _integers(own.get("flag_masks"))
    if values and not masks:
        if len(values) != len(meanings) or None in meanings:
            return None
        grades = np.full(len(codes), float(BAD))
        for value, grade in zip(values, meanings, strict=True):
            grades[codes == value] = grade
        return np.where(np.isnan(codes), np.nan, grades)
    if assessed := str(own.get("flag_assessments", "")).split():
        meanings = [_grade(word) for word in assessed]
    if masks and len(masks) == len(meanings) == len(values or masks):
        # A bit of no known meaning is a test that failed.
        known = [BAD if grade is None else grade for grade in meanings]
        return _by_bits(codes, list(zip(masks, values or masks, known, strict=True)))
    if not (bits := _assessed_bits(own)) and arm_file is not None:
        bits = _assessed_bits(arm_file) or _ARM_BITS
    return _by_bits(codes, [(bit, bit, grade) for bit, grade in bits.items()]) if bits else None


def _by_bits(codes: np.ndarray, tests: list[tuple[int, int, int]]) -> np.ndarray:
    """Each test is a mask, the value under that mask, and the grade that it then gives."""
    whole = np.nan_to_num(codes).astype(np.int64)
    explained = np.bitwise_or.reduce([mask for mask, _, _ in tests])
    grades, filled = np.where(whole & ~explained, BAD, 0), np.zeros(len(codes), bool)
    for mask, value, grade in tests:
        applies = whole & mask == value
        grades = np.maximum(grades, applies * grade)
        filled |= applies & (grade == _FILLED)
    return np.where(np.isnan(codes), np.nan, np.where(filled, _FILLED, grades))


def _assessed_bits(attributes: Attributes) -> dict[int, int]:
    matches = ((re.fullmatch(r"(?:qc_)?bit_([1-9]\d?)_assessment", n), n) for n in attributes)
    return {
        2 ** (int(match[1]) - 1): 1 if _grade(str(attributes[name])) == 1 else BAD
        for match, name in matches
        if match and int(match[1]) < 64
    }


def _grade(meaning: str) -> int | None:
    return next((grade for words, grade in _MEANINGS if re.search(words, meaning, re.I)), None)


def _integers(attribute: Any) -> list[int]:
    """Files give a list of codes as numbers or as text."""
    texts = map(str, np.ravel([] if attribute is None else attribute))
    return [int(float(number)) for number in re.findall(r"-?\d+(?:\.\d*)?", " ".join(texts))]
