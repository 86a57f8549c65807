"""The words and signs that the reader knows."""

import unicodedata
from fractions import Fraction


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


GREEK = {
    letter: name.title() if letter.isupper() else name
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΦΨΩ"
    for name in [unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")]
}
SPELLINGS = {
    **{name: name for name in GREEK.values()},
    **GREEK,
    **dict.fromkeys(words("lam lamda lambd lmbda lamb lambada"), "lambda"),
    **dict.fromkeys(words("∞ oo inf Inf infty infinity Infinity"), "oo"),
    **{word: word.lower() for word in words("Rho Mu RHO MU LAMBDA")},
}
MARKS = {"\u0303": "~", "\u0302": "hat", "\u0304": "bar", "\u0305": "bar"}
INDICES = words("i j k m n")
SIZES = words("c r K N")

# Each function with the numbers of arguments that it takes. None is any number.
FUNCTIONS: dict[str, tuple[int, ...] | None] = {
    **dict.fromkeys(words("sqrt exp abs floor ceiling factorial gamma erf erfc E Var P"), (1,)),
    **dict.fromkeys(words("sin cos tan sinh cosh tanh atan re im harmonic LambertW"), (1,)),
    **dict.fromkeys(words("binomial besseli lowergamma uppergamma RisingFactorial FallingFactorial"), (2,)),
    **dict.fromkeys(words("ErlangB ErlangC KroneckerDelta Mod Cov"), (2,)),
    "log": (1, 2),
    **dict.fromkeys(words("Engset inverse_laplace coefficient root_sum"), (3,)),
    "fixed_point": (2,),
    "jump": (1,),
    "min": None,
    "max": None,
}
# These only change the shape of the tree.
REWRITTEN = words("pow Rational diff Piecewise Eq Ne Matrix")
FUNCTION_SPELLINGS = {
    **{name: name for name in (*FUNCTIONS, *REWRITTEN) if len(name) > 1},
    **{name.title(): name for name in words("sqrt exp log abs min max floor factorial binomial")},
    **dict.fromkeys(words("binom comb choose nCr"), "binomial"),
    **dict.fromkeys(words("Pr Prob prob"), "P"),
    **dict.fromkeys(words("var VAR"), "Var"),
    **dict.fromkeys(words("Gamma Γ"), "gamma"),
    **dict.fromkeys(words("Derivative derivative"), "diff"),
    "√": "sqrt",
    "ln": "log",
    "ceil": "ceiling",
    "fact": "factorial",
    "arctan": "atan",
    "Fraction": "Rational",
}
WITHOUT_BRACKETS = words("√ sqrt exp log ln sin cos tan sinh cosh tanh")
OPERATORS = {
    **dict.fromkeys(words("∑ Σ sum Sum SUM summation"), "sum"),
    **dict.fromkeys(words("∏ Π prod Prod product Product"), "product"),
    **dict.fromkeys(words("∫ int integral Integral integrate"), "integral"),
    **dict.fromkeys(words("lim limit Limit"), "limit"),
    "root": "root",
    "ℒ": "inverse_laplace",
    "ⅅ": "jump",
}

SECONDS = {
    unit: Fraction(seconds)
    for names, seconds in {
        "ms msec millisecond milliseconds": "1/1000",
        "s sec secs second seconds": "1",
        "min mins minute minutes": "60",
        "h hr hrs hour hours": "3600",
        "day days": "86400",
        "week weeks": "604800",
    }.items()
    for unit in names.split()
}
UNITS = {*SECONDS, *words("people erlang erlangs Erlang Erlangs cust")} | {
    thing + ending
    for thing in words(
        "customer job car packet call person client patient request arrival server machine item unit user "
        "message order part truck vehicle student caller bike task month year bit byte"
    )
    for ending in ("", "s")
}

DEFINING = words("write writing where with set put take")
ASSUMING = DEFINING | words("given let assume assuming suppose define defining denote")
SUPPOSING = words("for if when whenever provided at case putting setting taking needs requires")
CONCLUDING = words("so hence thus then therefore gives giving get gets yields implies have obtain find")
# What may stand between one of those words and its equation.
FILLERS = words("and or that all each every any the also state states case arrival service rate")
ARITHMETIC = words("times plus minus over divided multiplied squared cubed mod")
ENGLISH = (
    ASSUMING
    | SUPPOSING
    | CONCLUDING
    | words(
        "an as be by do in is it no of on or to up us we ie eg ok the and but are was all any not now our "
        "from that this which since because using use also each every must much otherwise else via per "
        "its into onto has had can will may they there here been only just both same next first finally "
        "always qed try why"
    )
)

# LaTeX commands and other spellings, as the one character or word that the scanner knows.
COMMANDS = {
    **{name: letter for letter, name in GREEK.items()},
    **{"var" + GREEK[letter]: letter for letter in "ερφθπσ"},
    **{name: f" {name}" for name in words("exp log ln min max sin cos tan sinh cosh tanh arctan lim Pr Var")},
    **{
        name: sign
        for sign, names in {
            "∑": "sum Sigma",
            "∏": "prod Pi",
            "∫": "int",
            "∞": "infty",
            "d": "partial",
            "·": "cdot times cdotp",
            "*": "ast star",
            "/": "div slash",
            "'": "prime",
            "≤": "le leq leqslant",
            "≥": "ge geq geqslant",
            "<": "lt",
            ">": "gt",
            "≠": "ne neq",
            "≈": "approx simeq cong doteq",
            "∼": "sim",
            "=": "equiv",
            "≔": "coloneqq triangleq",
            "∈": "in",
            "→": "to rightarrow longrightarrow uparrow downarrow",
            "⇒": "Rightarrow implies Longrightarrow iff Leftrightarrow Longleftrightarrow therefore",
            "…": "dots ldots cdots dotsc dotsb dotsm",
            "|": "vert lvert rvert mid",
            "⌊": "lfloor",
            "⌋": "rfloor",
            "⌈": "lceil",
            "⌉": "rceil",
            "{": "lbrace {",
            "}": "rbrace }",
            "[": "lbrack",
            "]": "rbrack",
            "%": "%",
            "_": "_",
            "l": "ell",
            "E": "overline",
            r"\frac": "dfrac tfrac cfrac nicefrac sfrac",
            r"\binom": "dbinom tbinom",
            " for ": "forall",
            " and ": "land wedge",
            " or ": "lor vee",
            " ": "> enspace thinspace",
            "  ": "( )",
            "    ": "quad qquad hfill",
            "\n": "[ ] item newline par",
            "": "! left right middle big Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr limits "
            "nolimits displaystyle textstyle nonumber notag boxed noindent rm bf it qed square blacksquare "
            "checkmark maketitle centering cancel bcancel xcancel $",
        }.items()
        for name in names.split()
    },
}
SIGNS = {
    spelling: sign
    for sign, spellings in {
        "-": "− – — ‐ ‑ ‒ ﹣",
        "·": "× ⋅ ∙ • ✕",
        "*": "∗ ⋆",
        "/": "÷ ⁄ ∕",
        "^": "** ˆ",
        "'": "′ ’ ´",
        "''": "″",
        "≤": "<= =< ⩽ ≦",
        "≥": ">= ⩾ ≧",
        "≠": "=/= <>",
        "≈": "~= ≃ ≅ ≐",
        "=": "== ≡",
        "≔": ":= ≜",
        "→": "-> --> ⟶",
        "⇒": "=> ==> <=> ⟹ ⇔ ⟺ ∴",
        "…": "... .... ⋯ ···",
        "|": "∣",
        "d": "∂",
        "Δ": "∆",
        "ρ": "⍴",
        r"\sqrt[3]": "∛",
        " for ": "∀",
        "  ": "$ ` “ ” ‘ ✓ ✔ ∎ □ € £",
        "\n": "$$",
    }.items()
    for spelling in spellings.split()
}
