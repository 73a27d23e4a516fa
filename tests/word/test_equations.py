"""Formulas as native equations."""

import re
import unicodedata

import pytest
from lxml import etree
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser

from heatrel.project.messages import InputError
from heatrel.report.document import Formula
from heatrel.report.word.equations import equation
from tests.word.sample import NAMESPACES, find, template_formulas


def parsed(latex):
    declared = " ".join(f'xmlns:{prefix}="{name}"' for prefix, name in NAMESPACES.items())
    return etree.fromstring(f"<all {declared}>{equation(Formula('f', '1', latex))}</all>")[0][0]


def outline(node):
    """An equation's structure, in short: f(num(a) den(b))."""
    name = etree.QName(node).localname
    if name == "r":
        return node[-1].text
    signs = "".join(find(node, "*/m:chr/@m:val | */m:begChr/@m:val | */m:endChr/@m:val"))
    inside = " ".join(outline(child) for child in node if not child.tag.endswith("Pr"))
    return inside if name in ("e", "oMath") else f"{name}{signs}<{inside}>"


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\frac{a}{0{,}5}", "f<num<a> den<0,5>>"),
        (r"\bar{x}_{\mathrm{ср}}", "sSub<acc\u0305<x> sub<ср>>"),
        (r"\sqrt{x} \sqrt[3]{y}", "rad<deg<> x> rad<deg<3> y>"),
        (r"(a + b)^2", "sSup<d()<a+b> sup<2>>"),
        (r"\left[x\right. < 1", "d[<x> <1"),
        (r"\sum_{i}^{n} a b + c", "nary∑<sub<i> sup<n> ab> +c"),
        (r"\prod p = \exp(-x)", "nary∏<sub<> sup<> p> = func<fName<exp> d()<−x>>"),
        (r"\max_j x_j^2", "func<fName<sSub<max sub<j>>> sSubSup<x sub<j> sup<2>>>"),
        (r"\overline{ab} (c", "bar<ab> ( c"),
    ],
)
def test_structure(latex, expected):
    assert outline(parsed(latex)) == expected


@pytest.mark.parametrize("latex", template_formulas(), ids=range(len(template_formulas())))
def test_each_formula_of_the_templates_has_the_letters_that_the_pdf_prints(latex):
    def letters(text):
        return sorted(re.findall(r"[^\W_]", unicodedata.normalize("NFKC", text)))

    printed = MathTextParser("path").parse(f"${latex}$", prop=FontProperties(math_fontfamily="stix")).glyphs
    assert letters("".join(find(parsed(latex), ".//m:t/text()"))) == letters("".join(chr(one[2]) for one in printed))


@pytest.mark.parametrize("latex", [r"\nosuch x", r"\frac{a}", r"\left( x", "x_"])
def test_a_broken_formula_is_named(latex):
    with pytest.raises(InputError, match=r"formula \(7\.1\)"):
        equation(Formula("f", "7.1", latex))
