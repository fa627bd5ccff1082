//! Any text as ASCII that pdflatex sets as that text, in the OT1 and T1 encodings alike.

use unicode_normalization::UnicodeNormalization;

/// For the argument of `\texttt`.
pub fn code(text: &str) -> String {
    text.chars().map(character).collect::<String>().replace("--", "-{}-").replace("--", "-{}-")
}

/// For a roman or italic font, which in OT1 lacks some of ASCII.
pub fn text(text: &str) -> String {
    code(text).replace("<{}", r"\textless{}").replace(">{}", r"\textgreater{}").replace('|', r"\textbar{}")
}

/// A sentence, in which backquotes enclose code.
pub fn prose(sentence: &str) -> String {
    // A line break may have parted a pair of quotes.
    if sentence.matches('`').count() % 2 == 1 {
        return text(&sentence.replace('`', "'"));
    }
    let part = |(index, part)| if index % 2 == 1 { format!(r"\texttt{{{}}}", code(part)) } else { text(part) };
    sentence.split('`').enumerate().map(part).collect()
}

fn character(c: char) -> String {
    let command = match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => return format!("\\{c}"),
        // Doubled, these are ligatures.
        '<' | '>' => return format!("{c}{{}}"),
        '\\' => "textbackslash",
        '^' => "textasciicircum",
        '~' => "textasciitilde",
        '\'' => "textquotesingle",
        '`' => "textasciigrave",
        '"' => return r"\texttt{\symbol{34}}".into(),
        ' '..='~' => return c.into(),
        'ß' => "ss",
        'æ' => "ae",
        'Æ' => "AE",
        'œ' => "oe",
        'Œ' => "OE",
        'ø' => "o",
        'Ø' => "O",
        'ł' => "l",
        'Ł' => "L",
        'ı' => "i",
        _ => {
            let symbol = symbol(c).map(|symbol| format!(r"\ensuremath{{{symbol}}}"));
            // The standard fonts have no such letter. Its number at least keeps two names apart.
            return symbol.or_else(|| accented(c)).unwrap_or_else(|| format!("[U+{:04X}]", u32::from(c)));
        }
    };
    format!("\\{command}{{}}")
}

fn accented(c: char) -> Option<String> {
    let [base, mark] = std::iter::once(c).nfd().collect::<Vec<_>>()[..] else { return None };
    let marks = "\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{30a}\u{30b}\u{30c}\u{323}\u{327}";
    let (_, accent) = marks.chars().zip("`'^~=u.\"rHvdc".chars()).find(|&(known, _)| known == mark)?;
    (base.is_ascii_alphabetic() || symbol(base).is_some()).then(|| format!("\\{accent}{{{}}}", character(base)))
}

/// A sign or Greek letter in math mode.
pub fn symbol(c: char) -> Option<&'static str> {
    let mut entries = SYMBOLS.split_whitespace();
    entries.find_map(|entry| entry.strip_prefix(c))
}

/// Each character, followed by its LaTeX.
const SYMBOLS: &str = r"
    ⟨\langle ⟩\rangle ⟦\llbracket ⟧\rrbracket →\rightarrow ⇒\Rightarrow ↦\mapsto ←\leftarrow ↔\leftrightarrow
    ⇐\Leftarrow ⇔\Leftrightarrow ↑\uparrow ↓\downarrow ⇓\Downarrow ⊢\vdash ⊨\models ⊥\bot ⊤\top □\square
    ≤\leq ≥\geq ≠\neq ≡\equiv ≈\approx ¬\neg ∧\wedge ∨\vee ∈\in ∉\notin ∪\cup ∩\cap ⊆\subseteq ⊂\subset
    ∅\emptyset ∀\forall ∃\exists ∞\infty ∥\parallel ‖\| ⊕\oplus ⊗\otimes ⊓\sqcap ⊔\sqcup ∘\circ •\bullet
    ·\cdot ×\times ÷\div ±\pm −- ∸\mathbin{\dot{-}} …\ldots ⋯\cdots ′{}^\prime ▷\triangleright ◁\triangleleft
    ⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil ℕ\mathbb{N} ℤ\mathbb{Z} ℓ\ell µ\mu
    α\alpha β\beta γ\gamma δ\delta ε\varepsilon ϵ\epsilon ζ\zeta η\eta θ\theta ι\iota κ\kappa λ\lambda μ\mu
    ν\nu ξ\xi οo π\pi ρ\rho σ\sigma ς\varsigma τ\tau υ\upsilon φ\varphi ϕ\phi χ\chi ψ\psi ω\omega
    Α\mathrm{A} Β\mathrm{B} Γ\Gamma Δ\Delta Ε\mathrm{E} Ζ\mathrm{Z} Η\mathrm{H} Θ\Theta Ι\mathrm{I} Κ\mathrm{K}
    Λ\Lambda Μ\mathrm{M} Ν\mathrm{N} Ξ\Xi Ο\mathrm{O} Π\Pi Ρ\mathrm{P} Σ\Sigma Τ\mathrm{T} Υ\Upsilon Φ\Phi
    Χ\mathrm{X} Ψ\Psi Ω\Omega
";

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_become_text() {
        assert_eq!(
            code(r"\input{a_b} % ^^41"),
            r"\textbackslash{}input\{a\_b\} \% \textasciicircum{}\textasciicircum{}41"
        );
        assert_eq!(code("---\n<<"), "-{}-{}-[U+000A]<{}<{}");
    }

    #[test]
    fn letters_beyond_ascii_are_spelt_out() {
        assert_eq!(code("größe σ 数"), r#"gr\"{o}\ss{}e \ensuremath{\sigma} [U+6570]"#);
    }
}
