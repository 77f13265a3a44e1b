"""A polynomial term's name, which spells it: Yvvr, Yv|v|, Nud, X0."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from forces_ua.campaign import FORCES
from forces_ua.errors import InputError
from mathmodel.models.model import TermTable

ADDED_MASSES = ("Xudot", "Yvdot", "Yrdot", "Nvdot", "Nrdot")
FACTORS = ("u", "v", "r", "d", "|u|", "|v|", "|r|", "|d|")
MAX_TERMS = 300
MAX_DEGREE = 9


class Term(NamedTuple):
    force: str
    factors: tuple[str, ...]  # in the order of FACTORS, so that Yvvr and Yrvv are one term


def parse_term(name: str) -> Term:
    if not re.fullmatch(r"[XYN](0|([uvrd]|\|[uvrd]+\|)+)", name):
        raise InputError(
            f"unknown term '{name}'. Expected X, Y or N followed by 0, or by factors from u, v, r and d, "
            f"each with or without bars (Yvvr, Yv|v|, Nud, X0); or one of {', '.join(ADDED_MASSES)}."
        )
    barred = "".join(name.split("|")[1::2])
    bare = "".join(name[1:].split("|")[0::2])
    factors = []
    for letter in "uvrd":
        odd = barred.count(letter) % 2  # |v||v| is vv
        factors += [letter] * (bare.count(letter) + barred.count(letter) - odd) + [f"|{letter}|"] * odd
    if len(factors) > MAX_DEGREE:
        raise InputError(f"the term '{name}' has {len(factors)} factors; the limit is {MAX_DEGREE}.")
    return Term(name[0], tuple(sorted(factors, key=FACTORS.index)))


def parse_terms(names: Sequence[str]) -> dict[str, Term]:
    """The terms other than added masses, those of X first, then Y, then N."""
    if len(names) > MAX_TERMS:
        raise InputError(f"the model has {len(names)} terms; the limit is {MAX_TERMS}.")
    spelled: dict[Term, str] = {}
    for name in names:
        if name not in ADDED_MASSES and spelled.setdefault(term := parse_term(name), name) != name:
            raise InputError(f"'{spelled[term]}' and '{name}' are the same term. Keep one of them.")
    return {name: term for force in FORCES for term, name in spelled.items() if term.force == force}


def term_table(terms: Sequence[Term]) -> TermTable:
    """Product 0 is 1, the next are FACTORS, and each further one costs a single multiplication."""
    products: list[tuple[str, ...]] = [(), *((factor,) for factor in FACTORS)]
    pairs: list[tuple[int, int]] = []

    def place(factors: tuple[str, ...]) -> int:
        if factors not in products:
            pairs.append((place(factors[:-1]), place(factors[-1:])))
            products.append(factors)
        return products.index(factors)

    product = [place(term.factors) for term in terms]
    counts = [sum(term.force == force for term in terms) for force in FORCES]
    return TermTable(
        np.array(pairs, np.intp).reshape(-1, 2),
        np.array(product, np.intp),
        np.cumsum([0, *counts], dtype=np.intp),
    )
