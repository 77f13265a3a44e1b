"""Printed names, powers of ten and units. What each must mean is written out here, from its usual sense."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from yawcast.inputs.study.coefficients.names import meaning_of
from yawcast.inputs.study.coefficients.typography import parse_unit, plain, split_power

SPELLINGS = {
    "Yv": [
        "Y'_v",
        "Yv'",
        "Y_{v}",
        "Y′ᵥ",
        "$Y^{\\prime}_{v}$",
        "Y'ν",
        "YV",
        "𝑌𝑣′",
        "Y<sub>v</sub>",
        "Y´v [-]",
    ],
    "Yvvr": [
        "Y_vvr",
        "Yrvv",
        "Y'_{\\beta\\beta r}",
        "Yv²r",
        "Yv^2r",
        "1/2 Y_vvr",
        "½Yvvr",
        "Y_{\\mathrm{vvr}}",
    ],
    "Yvvv": ["1/6 Yvvv", "(1/6)Y'vvv", "Yvvv/6", "\\frac{1}{6}Y_{vvv}", "\\tfrac16 Y_{v^3}", "1/3! Yvvv"],
    "Yvdot": ["Y_{\\dot v}", "Y_{\\dot{v}}'", "Yv̇", "Y'v˙", "Y_vdot", "Y_v_dot", "Ydotv"],
    "Nrdot": ["Nṙ", "N'_\\dot{r}"],
    "Yv|v|": ["Y_{|v|v}", "Y_{v\\lvert v\\rvert}", "Y_{v\\left|v\\right|}", "Yv∣v∣", "Yv abs(v)"],
    "Nd": ["Nδ", "N_delta", "N'_{\\delta}", "rudder moment Nδ"],
    "Nud": ["Nδu", "NδΔu"],
    "Y0": ["Y*", "Y_0", "Y^*", "Yo"],
    "Nuu": ["N0uu", "N*uu"],
}
OF_MMG = {
    "gamma_plus": ["γ_R+", "γ_R^{+}", "γR⁺", "γ_R (β_R > 0)", "$\\gamma_R(\\beta_R \\geq 0)$", "gamma_plus"],
    "gamma_minus": ["γ_R−", "γ_R (β_R<0)", "gamma_R_minus", "γR(-)"],
    "gamma": ["γ_R", "γ", "gamma_R"],
    "C2_minus": ["C_2 (β_P < 0)", "C₂⁻", "C2_minus"],
    "w_P0": ["w_P0", "w_{P0}", "wP₀", "w_p", "Wake fraction (w_P0)", "Wake fraction, w"],
    "epsilon": ["ε", "ϵ", "\\varepsilon", "epsilon", "Epsilon"],
    "kappa": ["κ", "$\\kappa$", "kappa"],
    "f_alpha": ["f_α", "f_{\\alpha}", "f_alpha"],
    "t_P": ["t_P", "t", "Thrust deduction factor t_P", "t_P (thrust deduction)", "Thrust deduction (t)"],
    "l_R": ["l'_R", "ℓ′R", "\\ell_R'", "l_R/L"],
    "x_R": ["x'_R", "xR/Lpp"],
    "J_z": ["J'_z", "J_zz", "Jz [kg m²]"],
    "m_x": ["m'_x", "mₓ′", "m_x ×10^3", "m_x x10^3"],
}


@pytest.mark.parametrize(("kind", "spellings"), [("polynomial", SPELLINGS), ("mmg", OF_MMG)])
def test_spellings(kind, spellings):
    for name, printed in spellings.items():
        found = {one: (meaning := meaning_of(one, kind)) and meaning.parts for one in printed}
        assert found == {one: {name: 1} for one in printed}


@pytest.mark.parametrize(
    ("printed", "kind", "parts"),
    [
        ("Y'_r − m' − m'_x", "mmg", {"Yr": 1, "m": -1, "m_x": -1}),
        ("Yr-(m+mx)", "mmg", {"Yr": 1, "m": -1, "m_x": -1}),
        ("X′βr − m′y", "mmg", {"Xvr": -1, "m_y": -1}),
        ("1 – t_R", "mmg", {"1": 1, "t_R": -1}),
        ("(1+a_H)", "mmg", {"1": 1, "a_H": 1}),
        ("I_zG + x_G²m + J_z", "mmg", {"IzG": 1, "mxGxG": 1, "J_z": 1}),
        ("X'_0", "mmg", {"R0": -1}),
        ("−Y_v̇", "mmg", {"m_y": 1}),
        ("m'x'_G − N'_v̇", "polynomial", {"mxG": 1, "Nvdot": -1}),
        ("½Xrr + m·xG", "polynomial", {"Xrr": 1, "mxG": 1}),
        ("Yr − mU", "polynomial", {"Yr": 1, "m": -1}),
        ("Nβrr", "polynomial", {"Nvrr": -1}),
        ("Yβ|β|", "polynomial", {"Yv|v|": -1}),
        ("Y|β|r", "polynomial", {"Yr|v|": 1}),
        ("Y_{\\dot\\beta}", "polynomial", {"Yvdot": -1}),
    ],
)
def test_lumped_terms_and_the_drift_angle(printed, kind, parts):
    assert meaning_of(printed, kind).parts == parts


@pytest.mark.parametrize(
    "printed",
    [
        "Yv + Nv",
        "1 − Yv",
        "1/2 Yvvv",
        "Y''v",
        "Yq",
        "x_R + a_H x_H",
        "two minus t",
        "γ_R1",
        "Yv − ",
        "(Yv",
        "10 k0",
    ],
)
def test_what_is_not_understood_is_not_guessed(printed):
    assert meaning_of(printed, "mmg") is None


@pytest.mark.parametrize(
    ("text", "exponent"),
    [("Yv ×10⁵", 5), ("Yv (×10⁻⁵)", -5), ("10^3 Yv", 3), ("Yv*1e5", 5), ("Yv x 1000", 3), ("Yv ×10-5", -5)],
)
def test_powers_of_ten(text, exponent):
    rest, power = split_power(plain(text))
    assert (rest, power.exponent) == ("Yv", exponent)


@pytest.mark.parametrize(
    ("text", "size", "si"),
    [
        ("kN·s/m", 1e3, (1, 0, -1)),
        ("N/(m/s)²", 1, (1, -1, 0)),
        ("Nms/rad", 1, (1, 2, -1)),
        ("t m²", 1e3, (1, 2, 0)),
        ("kg s⁻¹", 1, (1, 0, -1)),
        ("1/deg", 180 / math.pi, (0, 0, 0)),
        ("[–]", 1, (0, 0, 0)),
    ],
)
def test_units(text, size, si):
    assert parse_unit(plain(text)) == (pytest.approx(size), si)


PIECES = [
    *"XYNKuvrdβδγm_'′{}()[]|+-−/^×*$\\ ,.!=<0126\u0307⁻⁵½",
    "dot",
    "10",
    "\\frac",
    "xG",
    "kg",
    "Yv",
    "1/",
    "phi",
]


@settings(max_examples=400)
@given(
    st.one_of(st.text(max_size=40), st.lists(st.sampled_from(PIECES), max_size=14).map("".join)),
    st.integers(0, 9),
)
def test_any_text_is_a_name_or_is_not(text, repeats):
    text *= 300 if repeats == 9 else 1
    for kind in ("mmg", "polynomial"):
        if meaning := meaning_of(text, kind):
            assert set(meaning.parts.values()) <= {1, -1}
            # Our own name for it must read as itself.
            assert not meaning.subject or meaning_of(meaning.subject, kind).parts == {meaning.subject: 1}
    assert (unit := parse_unit(text)) is None or unit.size > 0
