"""The ways in which people write each operator, and what they mean by signs that are none."""

# Spot's sign, and all that stands for it. A word of several letters may be in any case.
_SPELLINGS = {
    "!": r"! ~ ¬ not \neg \lnot",
    "&": r"& && /\ * ∧ and \wedge \land",
    "|": r"| || \/ + ∨ or \vee \lor",
    "xor": r"xor ^ ⊕ \oplus",
    "->": r"-> --> => → ⟶ ⇒ ⟹ implies \to \rightarrow \implies",
    "<->": r"<-> <--> <=> ↔ ⇔ ⟺ iff \leftrightarrow \iff",
    "X": r"X ○ ◯ next \bigcirc",
    "F": r"F <> ◇ ◊ ⋄ ♢ eventually finally \diamond \lozenge",
    "G": r"G [] □ ⬜ ◻ ☐ always globally \box \square",
    "G !": "never",
    "U": "U 𝒰 until",
    "R": "R V",
    "W": "W",
    "M": "M",
    "1": r"1 true ⊤ \top",
    "0": r"0 false ⊥ \bot",
    "(": "(",
    ")": ")",
}
_OPERATORS = {typed: spot for spot, every in _SPELLINGS.items() for typed in every.split()}
PREFIXES = ("!", "X", "F", "G")
SYMBOLS = sorted(
    (typed for typed in _OPERATORS if not typed.lstrip("\\").isalnum()), key=len, reverse=True
)

# Spot takes these, and not as most people mean them.
FALSE_FRIENDS = {
    "^": 'as "exclusive or". For "and" write &, and otherwise xor.',
    "V": 'as "release". For "or" write |, and otherwise R.',
    "1": 'as "true", since no label gives "1". If you mean that, write true.',
    "0": 'as "false", since no label gives "0". If you mean that, write false.',
}

_HINTS = {
    r"∪ ⋃ \cup": 'For "until", write U. For "or", write |.',
    r"∩ ⋂ \cap , ;": 'For "and", write &.',
    "v": 'For "or", write |.',
    "f g x u w r": "Operators are capitals: F, G, X, U, W and R.",
    "i e": "Operators stand between their operands, as in a -> b and a <-> b.",
    "= ≠": "A proposition just holds or not. Write x or !x, and give each value a label.",
    "< > ≤ ≥ within": "For a deadline of 10 steps, write F[0:10] a. Only F and G take one.",
    "[ ]": "Group with round brackets. Square ones count steps, as in F[0:10] a and X[3] a.",
    "{ }": "Group with round brackets. For a sequence, write F (a & X b) or F (a & F b).",
    "then after before": 'For "a, and later b", write F (a & F b).',
    "if when whenever": 'For "whenever a, then b", write G (a -> b).',
    "#": "Inside quotes or a block, # begins no comment. Put the comment above the formula.",
    "“ ” „ ‘ ’ '": 'Use straight double quotes, ", around the formula or a name.',
    "– — − -": 'For "not" write !, and for "implies" write ->.',
}
HINTS = {typed: hint for every, hint in _HINTS.items() for typed in every.split()}


def operator_for(typed: str) -> str | None:
    """What Spot writes for a sign or a word, if it is an operator."""
    return _OPERATORS.get(typed.lower() if len(typed) > 1 else typed)
