"""The same ship, printed in the ways that papers print it, is the same ship.

Each table is written here from the typed example, with the conversion spelt out beside it.
"""

import math
import re

import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

import yawcast
from forces_ua.errors import InputError
from tests import studies
from yawcast.inputs.calibration.loading import read_with_calibrations
from yawcast.inputs.study.schema import Study

KVLCC2, MARINER, KCS = (
    studies.exact(name)["model"]["coefficients"] for name in ("kvlcc2-mmg", "mariner", "ittc-kcs-linear")
)
L, T, U = 7.0, 0.46, 1.1795
HALF_RHO_LT = 500 * L * T
M = 3270 / (HALF_RHO_LT * L)
SYMBOLS = {"gamma_plus": "γ_R (β_R > 0)", "gamma_minus": "γ_R (β_R < 0)", "epsilon": "ε", "kappa": "κ"}
SYMBOLS |= {"C2_plus": "C_2 (β_P > 0)", "C2_minus": "C_2 (β_P < 0)", "f_alpha": "f_α"}
HULL = [name for name in KVLCC2 if name[0] in "XYN"]


def symbol(name):
    return SYMBOLS.get(name) or (f"{name[0]}′_{name[1:]}" if name in HULL else name)


def typeset(value):
    return f"{value:.12g}".replace("-", "−")


def csv(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows) + "\n"


def study_of(folder, text, example="kvlcc2-mmg", model=None, **keys):
    (folder / "table.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    study = studies.exact(example)
    study["model"] |= {
        "coefficients": {"file": "table.txt", **keys} if keys else "table.txt",
        **(model or {}),
    }
    study["model"] = {key: value for key, value in study["model"].items() if value is not None}
    return studies.write(folder, study)


def model_of(folder, *arguments, **keys):
    return read_with_calibrations(study_of(folder, *arguments, **keys), Study)[0].model


def read(folder, *arguments, **keys):
    return {name: one.value for name, one in model_of(folder, *arguments, **keys).coefficients.items()}


def side_by_side(pairs, across):
    down = math.ceil(len(pairs) / across)
    return [[cell for pair in pairs[row::down] for cell in pair] for row in range(down)]


PAIRS = [(symbol(name), typeset(value)) for name, value in KVLCC2.items()]


def lumped_in_beta():
    """As Japanese papers print it: for β, with the inertia in, and the interactions as 1 − t."""
    c = KVLCC2
    rows = {symbol(name).replace("v", "β"): value * (-1) ** name.count("v") for name, value in c.items()}
    for name in ("X′_βr", "Y′_r", "t_R", "t_P", "w_P0", "a_H", "R0", "m_y", "J_z"):
        del rows[name]
    return csv(
        {
            "X′_βr − m′ − m′_y": -c["Xvr"] - M - c["m_y"],
            "Y′_r − (m′ + m′_x)": c["Yr"] - M - c["m_x"],
            **rows,
            "m′ + m′_y": M + c["m_y"],
            "I′_zG + J′_z": M * 0.25**2 + c["J_z"],
            "1 − t_R": 1 - c["t_R"],
            "1 − t": 1 - c["t_P"],
            "1 − w_P0": 1 - c["w_P0"],
            "1 + a_H": 1 + c["a_H"],
            "X′_0": -c["R0"],
            "m′": round(M, 3),
        }.items()
    )


def in_si(name, value):
    if name in HULL:  # Y = ½ρLTU² Y′ (v/U)ⁱ (rL/U)ʲ
        return value * HALF_RHO_LT * U ** (3 - len(name)) * L ** (name.count("r") + (name[0] == "N"))
    sizes = {
        "m_x": HALF_RHO_LT * L,
        "m_y": HALF_RHO_LT * L,
        "J_z": HALF_RHO_LT * L**3,
        "R0": HALF_RHO_LT * U**2,
    }
    return value * sizes.get(name, L if name in ("x_P", "x_H", "x_R", "l_R") else 1)


def with_units():
    rows = {name: [value, "-"] for name, value in KVLCC2.items()}
    units = {
        "m_y": ("t", 1e3),
        "J_z": ("kg m²", 1),
        "Yv": ("N/(m/s)", 1),
        "Nr": ("kN·m·s", 1e3),
        "x_H": ("mm", 1e-3),
    }
    rows |= {name: [in_si(name, KVLCC2[name]) / size, unit] for name, (unit, size) in units.items()}
    rows["f_alpha"] = [math.radians(KVLCC2["f_alpha"]), "1/deg"]
    return csv([name, *row] for name, row in rows.items())


def in_sections():
    hull = [(symbol(name), KVLCC2[name] * 1e3) for name in HULL]
    rest = [(symbol(name), value) for name, value in KVLCC2.items() if name not in HULL]
    return csv([["Table 3: KVLCC2"], ["Symbol", "Value"], ["Hull (×10⁻³)"], *hull, [], ["The rest"], *rest])


def in_latex():
    def tex(name):
        name = re.sub(r"_(\w+)", r"_{\1}", name).replace("′", "^{\\prime}")
        return "$" + name.replace("β", "\\beta").replace("γ", "\\gamma").replace("ε", "\\varepsilon") + "$"

    rows = side_by_side([(tex(name), f"${value.replace('−', '-')}$") for name, value in PAIRS], 2)
    body = "".join(" & ".join(row) + " \\\\\n" for row in rows)
    return f"\\begin{{tabular}}{{lrlr}}\n\\hline\n{body}\\hline\n\\end{{tabular}}\n"


TWO_SHIPS = [["", "Other", "KVLCC2"], *([name, "0.5", value] for name, value in PAIRS)]
OF_KVLCC2 = {
    "plain": (csv(KVLCC2.items()), {}),
    "three pairs": (csv(side_by_side(PAIRS, 3)), {}),
    "pasted from a PDF": ("Table 3 Coefficients of the 7 m model\n" + csv(side_by_side(PAIRS, 2), " "), {}),
    "a space after the minus": ("KVLCC2 7 m model\n" + csv(PAIRS, "  ").replace("−", "− "), {}),
    "a program's names": (csv((f"{name}_dash", value) for name, value in KVLCC2.items()), {}),
    "decimal commas, UTF-16": (csv(PAIRS, ";").replace(".", ",").encode("utf-16"), {}),
    "equations": (csv(PAIRS, " = "), {}),
    "equations in a row": (csv([[f"{name}={value}" for name, value in PAIRS]]), {}),
    "markdown": ("| Name | Value |\n|---|---:|\n" + csv((["", *pair, ""] for pair in PAIRS), " | "), {}),
    "LaTeX": (in_latex(), {}),
    "names across": (csv([*zip(*PAIRS[:20], strict=True), [], *zip(*PAIRS[20:], strict=True)]), {}),
    "ships down": (csv(zip(*TWO_SHIPS, strict=True)), {"column": "KVLCC2"}),
    "ships across": (csv(TWO_SHIPS), {"column": "kvlcc2"}),
    "ships counted": (csv(TWO_SHIPS, "  "), {"column": 2}),
    "ships by spaces": (csv(TWO_SHIPS, " "), {"column": "KVLCC2"}),
    "ships, two pairs": (csv([TWO_SHIPS[0] * 2, *side_by_side(TWO_SHIPS[1:], 2)]), {"column": "KVLCC2"}),
    "described": (
        csv([["No.", "Meaning", "Symbol", "Unit", "Value", "Source"]])
        + csv([i, "some words", name, "[-]", value, "captive test"] for i, (name, value) in enumerate(PAIRS)),
        {},
    ),
    "sections": (in_sections(), {}),
    "a factor a row": (csv((f"{name} ×10³", KVLCC2[name] * 1e3) for name in KVLCC2), {}),
    "a factor a cell": (csv(((name, f"{KVLCC2[name] * 1e3:.9g} × 10⁻³") for name in KVLCC2), " "), {}),
    "a column of factors": (
        "name,value,factor\n" + csv((name, KVLCC2[name] * 100, 0.01) for name in KVLCC2),
        {},
    ),
    "a footnote": (csv((name, KVLCC2[name] * 1e3) for name in KVLCC2) + "All values ×10^-3\n", {}),
    "a stated factor": (csv((name, KVLCC2[name] * 1e3) for name in KVLCC2), {"factor": 1e-3}),
    "β and lumped": (lumped_in_beta(), {}),
    "β and lumped, by spaces": (lumped_in_beta().replace(",", " "), {}),
    "dimensional": (csv((name, in_si(name, value)) for name, value in KVLCC2.items()), {"normalised": "no"}),
    "units": (with_units(), {}),
    "over L²": (
        csv((name, value * (T / L if name[0] in "XYNmJR" else 1)) for name, value in KVLCC2.items()),
        {"normalised": "L2"},
    ),
    "own names": (
        csv(KVLCC2.items()).replace("k1", "a_1") + "Yq,3\n",
        {"names": {"a1": "k1"}, "ignore": ["Yq"]},
    ),
    "partly typed": (csv(KVLCC2.items()).replace("x_R,-0.5", "x_R,-9"), {"x_R": -0.5}),
}


@pytest.mark.parametrize("way", OF_KVLCC2)
def test_kvlcc2_however_it_is_printed(tmp_path, way):
    text, keys = OF_KVLCC2[way]
    assert read(tmp_path, text, **keys) == approx(KVLCC2, rel=1e-9)


def test_a_sheet_inside_a_form(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "paper.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Copied from the paper")
        sheet = book.add_worksheet("Table 3")
        for i, row in enumerate(
            side_by_side([(symbol(name), value, None) for name, value in KVLCC2.items()], 2)
        ):
            sheet.write_row(i + 3, 1, row)
    study = studies.exact("kvlcc2-mmg")
    study["model"] = {"forms": [{"kind": "mmg", "coefficients": "paper.xlsx"}]}
    found, files, _ = read_with_calibrations(studies.write(tmp_path, study), Study)
    assert {name: one.value for name, one in found.model.each_form(())[0].coefficients.items()} == KVLCC2
    assert files[1].name == "paper.xlsx"


def test_text_pasted_into_one_column_of_a_sheet(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "paper.xlsx") as book:
        book.add_worksheet().write_column(0, 0, csv(side_by_side(PAIRS, 2), " ").splitlines())
    assert read(tmp_path, (tmp_path / "paper.xlsx").read_bytes()) == KVLCC2


def factorial(name):
    return 1 if "dot" in name else math.prod(math.factorial(name[1:].count(letter)) for letter in "uvrd")


def abkowitz(name):
    return name.replace("dot", "\u0307").replace("d", "δ")


def as_strom_tejsen():
    """Every row ×10⁵, the factorials printed, and the rigid body in the terms."""
    unit = 0.5 * 1025 * 160.93**3
    m, inertia = 1.704542e7 / unit, 2.168528e10 / (unit * 160.93**2)
    mxg, c = m * -3.7014 / 160.93, dict(MARINER)
    rows = {
        "(m − Xu̇)": m - c.pop("Xudot"),
        "(m − Yv̇)": m - c.pop("Yvdot"),
        "(Iz − Nṙ)": inertia - c.pop("Nrdot"),
    }
    rows |= {
        "(m xG − Yṙ)": mxg - c.pop("Yrdot"),
        "(m xG − Nv̇)": mxg - c.pop("Nvdot"),
        "(Yr − m)": c.pop("Yr"),
    }
    rows |= {"(Nr − m xG)": c.pop("Nr"), "(Xvr + m)": c.pop("Xvr"), "(½Xrr + m xG)": c.pop("Xrr")}
    rows |= {
        f"1/{factorial(name)} " * (factorial(name) > 1) + abkowitz(name): value for name, value in c.items()
    }
    header = ["Coefficient", "Value × 10⁵"]
    return csv([header * 3, *side_by_side([(name, value * 1e5) for name, value in rows.items()], 3)], "\t")


def mariner_in_si(name, value):
    if "dot" in name:
        return value * 0.5 * 1025 * 160.93 ** (3 + (name[0] == "N") + (name[1] == "r"))
    speeds = sum(map(name.count, "uvr"))
    return value * 0.5 * 1025 * 160.93 ** (2 + (name[0] == "N") + name.count("r")) * 7.7175 ** (2 - speeds)


OF_MARINER = {
    "Strom-Tejsen": (as_strom_tejsen(), {}),
    "Taylor": (
        csv((abkowitz(name), x * factorial(name)) for name, x in MARINER.items()),
        {"factorials": True},
    ),
    "dimensional": (
        csv((name, mariner_in_si(name, x)) for name, x in MARINER.items()),
        {"model": {"normalised": "no"}},
    ),
}


@pytest.mark.parametrize("way", OF_MARINER)
def test_mariner_however_it_is_printed(tmp_path, way):
    text, keys = OF_MARINER[way]
    assert read(tmp_path, text, "mariner", **keys) == approx(MARINER, rel=1e-9)


def test_the_linear_model_as_ittc_prints_it(tmp_path):
    rows = {
        name.replace("uud", "uuδ").replace("dot", "\u0307").replace("-", " − "): x for name, x in KCS.items()
    }
    rows["m − Yv̇"] = -rows.pop("Yv̇ − m")
    assert read(tmp_path, csv(rows.items()), "ittc-kcs-linear") == KCS


def test_the_indices_are_those_of_the_typed_ship(tmp_path):
    def indices(path):
        return {name: one["nominal"] for name, one in yawcast.run(path, 8, jobs=1).summary["indices"].items()}

    for example, text in (("kvlcc2-mmg", lumped_in_beta()), ("mariner", as_strom_tejsen())):
        typed = indices(studies.write(tmp_path, studies.exact(example)))
        assert indices(study_of(tmp_path, text, example)) == approx(typed, rel=2e-4)


def test_the_rigid_body_is_taken_out_unless_it_is_stated_to_be_in(tmp_path):
    found = read(tmp_path, as_strom_tejsen(), "mariner", {"centripetal": None})
    # Mariner's published m′ is 798e-5.
    assert (found["Yr"], found["Xvr"]) == approx((MARINER["Yr"] + 798e-5, 0), abs=1e-7)


@pytest.mark.parametrize(
    ("text", "keys", "sd"),
    [
        ("name,value,sd\nYv,-0.315,0.006", {}, 0.006),
        ("name,value,U95 [%]\nYv,-0.315,4", {}, 0.0063),
        ("name,value ×10³,σ\nYβ,315,6", {}, 0.006),
        ("name,value,U (k = 2)\nYv,-0.315,4%", {}, 0.0063),
        ("Yv,(−315 ± 12)×10⁻³", {"uncertainty": "U95"}, 0.006),
        ("Yv -0.315 ± 2 %", {"uncertainty": "sd"}, 0.0063),
        ("Yv,-0.315,±,0.006", {"uncertainty": "sd"}, 0.006),
        ("Yv,-0.315,±0.006", {"uncertainty": "sd"}, 0.006),
        (",h/T=1.2,,h/T=4,\n,value,sd,value,sd\nYv,-1,0.1,-0.315,0.006", {"column": "h/T=4"}, 0.006),
        ("Yv,-0.315,0.006", {"uncertainty": "sd"}, 0.006),
        (",A,,B,\nname,value,sd,value,sd\nYv,-0.2,0.001,-0.315,0.006", {"column": "B"}, 0.006),
        ("name,Yv,Nv\nvalue,-0.315,-0.1\nsd,0.006,0.001", {}, 0.006),
    ],
)
def test_uncertainties(tmp_path, text, keys, sd):
    found = model_of(tmp_path, text, **keys).coefficients["Yv"]
    assert (found.value, found.sd) == approx((-0.315, sd))


def test_squares_and_one_gamma(tmp_path):
    text = "Yββ,0.9\nNrr,-0.02\n"
    assert read(tmp_path, text, "mariner", squares="modulus") == {"Yv|v|": -0.9, "Nr|r|": -0.02}
    assert read(tmp_path, text, "mariner", squares="plain") == {"Yvv": 0.9, "Nrr": -0.02}
    assert read(tmp_path, "Yv|v| -0.5\nN|v|r -0.2", "mariner") == {"Yv|v|": -0.5, "Nr|v|": -0.2}
    assert read(tmp_path, "γ_R,0.4") == {"gamma_plus": 0.4, "gamma_minus": 0.4}


@pytest.mark.parametrize(
    ("text", "example", "keys", "words"),
    [
        (csv(TWO_SHIPS), "kvlcc2-mmg", {}, 'column = "Other"'),
        (csv(TWO_SHIPS), "kvlcc2-mmg", {"column": "KVLCC1"}, "Did you mean 'KVLCC2'"),
        ("Yv -0.2 -0.3\nNv -0.1", "kvlcc2-mmg", {"column": 1}, "too few numbers"),
        ("Yv,-0.3 ± 0.01", "kvlcc2-mmg", {}, 'uncertainty = "sd" or "U95"'),
        ("Yv,-0.3\nYq,2", "kvlcc2-mmg", {}, "line 2: 'Yq' is not a name"),
        ("Yv,,Yq,0.3\nNv,-0.1,Nr,-0.05", "kvlcc2-mmg", {}, "'Yq' is not a name"),
        ("Yv,-0.3\nNv,-O.1\nNr,-0.05", "kvlcc2-mmg", {}, "'-O.1'; expected a number"),
        ("Yv -0.3\nNv -0.1a\nNr -0.05", "kvlcc2-mmg", {}, "'-0.1a'; expected a number"),
        ("Yv,-0.3\nYβ,0.4", "kvlcc2-mmg", {}, "another row gives -0.3"),
        ("γ_R (port),0.4\nγ_R (starboard),0.6", "kvlcc2-mmg", {}, "which side"),
        ("Yr-m-mx,-0.2", "kvlcc2-mmg", {}, "Add a row for m_x"),
        ("Yv|v|,-0.2", "kvlcc2-mmg", {}, 'kind = "polynomial"'),
        ("Yv,-300,kg m", "kvlcc2-mmg", {}, "expected kg^1 s^-1"),
        ("Yv ×10^3,-0.6", "kvlcc2-mmg", {"normalised": "no"}, "may multiply or divide"),
        ("Hull ×10^3\nYv,-315\nRudder\nt_R,0.4", "kvlcc2-mmg", {}, "may or may not hold"),
        ("Yv,-0.3", "kvlcc2-mmg", {"colum": 2}, "Did you mean 'column'"),
        ("nothing here", "kvlcc2-mmg", {}, "no coefficient's name"),
        ("Yvv,-0.02", "mariner", {}, 'squares = "modulus" or "plain"'),
        ("Yv,-0.02", "mariner", {"model": {"normalised": None}}, 'needs normalised = "L2"'),
        ("Y''v,-1.2", "mariner", {}, "bis system"),
        ("m_y,0.007", "mariner", {}, 'kind = "mmg"'),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(tmp_path, text, example, keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read(tmp_path, text, example, **keys)


def test_check_prints_each_row_as_it_was_read(cli, tmp_path):
    text = lumped_in_beta().replace("m′,0.29", "m′,0.019") + "Scale ratio,45.7\n"
    status, printed = cli("check", study_of(tmp_path, text))
    assert status == 0
    assert re.search(r"2 +Y′_r − \(m′ \+ m′_x\) +-0.2291… +Yr +0.083 +\+ m; \+ m_x", printed)
    assert re.search(r"Y′_β +0.315 +Yv +-0.315 +sign reversed, for β", printed)
    assert "'m′' is 0.019, but the study makes it 0.2902" in printed
    assert "'Scale ratio' has a number but no symbol" in printed


def test_factorials_are_asked_about_until_stated(tmp_path):
    text = csv(MARINER.items())
    assert "factorials = true" in model_of(tmp_path, text, "mariner").printed[0].warnings[0]
    assert not model_of(tmp_path, text, "mariner", factorials=False).printed[0].warnings


CELLS = [
    "Yv",
    "Yβ ×10^5",
    "m",
    "t",
    "1 − t_R",
    "Yr-m-mx",
    "m_x",
    "γ_R",
    "-0.3",
    "1,5",
    "1e308",
    "2 ± 1",
    "5%",
    "0",
]
CELLS += [
    "",
    "",
    "kg",
    "sd",
    "unit",
    "factor",
    "name",
    "Table 2",
    "×10^-3",
    "words",
    '"',
    "#",
    "Iz",
    "1e999",
    "Nv=2",
]


@settings(max_examples=120, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.one_of(
        st.binary(max_size=60),
        st.builds(
            csv, st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=5), st.sampled_from(",; &")
        ),
    ),
    st.sampled_from([{}, {"column": 2}, {"uncertainty": "sd"}, {"normalised": "no"}]),
)
def test_any_file_gives_finite_coefficients_or_a_message(tmp_path, text, keys):
    try:
        model = model_of(tmp_path, text, **keys)
    except InputError as error:
        assert "table.txt" in str(error)
    else:
        assert all(math.isfinite(one.value) and one.sd >= 0 for one in model.coefficients.values())


def test_a_cell_to_a_line_is_read_only_if_each_value_follows_its_name(tmp_path):
    assert read(tmp_path, "\n".join(cell for pair in PAIRS for cell in pair)) == KVLCC2
    with pytest.raises(InputError):
        read(tmp_path, "\n".join(cell for column in zip(*PAIRS, strict=True) for cell in column))


@pytest.mark.parametrize("minus", ["\uf02d", "\xad"])
def test_a_minus_as_a_pdf_gives_it(tmp_path, minus):
    assert read(tmp_path, csv(PAIRS, " ").replace("−", minus)) == KVLCC2


@pytest.mark.parametrize("garbled", ["\x01\\1", r"?\1", r"\1-"])
def test_a_minus_that_is_lost_is_refused(tmp_path, garbled):
    hull = csv((name, f"{-abs(KVLCC2[name])}") for name in HULL)
    with pytest.raises(InputError, match="line 1: .* expected a number"):
        read(tmp_path, re.sub(r"-([\d.]+)", garbled, hull))


@pytest.mark.parametrize("power", [" * 1e-5", "*10**-5", "*10**(-5)"])
def test_a_power_of_ten_as_a_program_has_it(tmp_path, power):
    text = "\n".join(f"{name} = {1e5 * value:.0f}{power}" for name, value in KVLCC2.items())
    assert read(tmp_path, text) == approx(KVLCC2)
