"""Reads a polynomial's terms from their names, which spell them: Yvvr, Yv|v|, Nud, X0, Kv, Nvvphi."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forces_ua.errors import InputError
from mathmodel.models.model import TermTable

ADDED_MASSES = ("Xudot", "Yvdot", "Yrdot", "Nvdot", "Nrdot", "Kvdot", "Krdot")
LEVER = "z_H"  # it is not a term, but a lever that stands in for all the terms of K
FORCES = ("X", "Y", "N", "K")
FACTORS = ("u", "v", "r", "d", "|u|", "|v|", "|r|", "|d|", "phi", "p", "|phi|", "|p|")
MAX_TERMS = 300
MAX_DEGREE = 9


class Term(NamedTuple):
    force: str
    factors: tuple[str, ...]  # in the order of FACTORS, so that Yvvr and Yrvv are one term


@lru_cache(maxsize=4096)
def parse_term(name: str) -> Term:
    if not re.fullmatch(r"[XYNK](0|(phi|[uvrdp]|\|(phi|[uvrdp])+\|)+)", name):
        message = (
            f"unknown term '{name}'. Expected X, Y, N or K followed by 0, or by factors from u, v, r, d, phi "
            f"and p, each with or without bars (Yvvr, Yv|v|, Nud, X0); or one of {', '.join(ADDED_MASSES)}."
        )
        if name.endswith("pdot"):
            message += " The inertia in roll comes from roll_gyradius, Kvdot and Krdot."
        raise InputError(message)
    bare, barred = (re.findall("phi|.", "".join(name[1:].split("|")[first::2])) for first in (0, 1))
    factors = []
    for letter in ("u", "v", "r", "d", "phi", "p"):
        unpaired = barred.count(letter) % 2  # |v||v| is vv
        factors += [letter] * (bare.count(letter) + barred.count(letter) - unpaired)
        if unpaired:
            factors.append(f"|{letter}|")
    if len(factors) > MAX_DEGREE:
        raise InputError(f"the term '{name}' has {len(factors)} factors; the limit is {MAX_DEGREE}.")
    return Term(name[0], tuple(sorted(factors, key=FACTORS.index)))


def is_of_roll(name: str) -> bool:
    return name[0] == "K" or "p" in name or name == LEVER


def parse_terms(names: Sequence[str]) -> dict[str, Term]:
    """Returns the terms other than added masses: those of X first, and then those of Y, N and K."""
    if len(names) > MAX_TERMS:
        raise InputError(f"the model has {len(names)} terms; the limit is {MAX_TERMS}.")
    spelled: dict[Term, str] = {}
    for name in names:
        if name not in (*ADDED_MASSES, LEVER) and spelled.setdefault(term := parse_term(name), name) != name:
            raise InputError(f"'{spelled[term]}' and '{name}' are the same term. Keep one of them.")
    return {name: term for force in FORCES for term, name in spelled.items() if term.force == force}


@lru_cache(maxsize=1024)  # a fit builds a model of each single term many times
def term_table(terms: tuple[Term, ...]) -> TermTable:
    """Returns the table by which `Polynomial.forces` builds these terms.

    Product 0 is 1, the next products are FACTORS, and each further one costs a single multiplication.
    """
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
        np.array(pairs, np.uint32).reshape(-1, 2),
        np.array(product, np.uint32),  # a signed index would be checked for counting from the end
        np.cumsum([0, *counts], dtype=np.intp),
        any("p" in factor for term in terms for factor in term.factors),
        any("|" in factor for term in terms for factor in term.factors),
    )
