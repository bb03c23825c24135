//! Keeps users' text as text in each output format.

/// For HTML and XML, between tags or in a quoted attribute.
pub(crate) fn markup(text: &str) -> String {
    replace(text, |character| match character {
        '&' => Some("&amp;"),
        '<' => Some("&lt;"),
        '>' => Some("&gt;"),
        '"' => Some("&quot;"),
        '\'' => Some("&#39;"),
        '\n' => Some("&#10;"),
        '\t' => Some("&#9;"),
        // XML cannot hold these in any spelling.
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => Some("\u{fffd}"),
        _ => None,
    })
}

/// For a name in a legacy VTK file, which ends at a blank and is decoded like a URL.
pub(crate) fn legacy_vtk(text: &str) -> String {
    // VTK reads a name into 256 bytes.
    const LONGEST: usize = 255;
    let mut name = String::new();
    for character in text.chars() {
        let encoded = if character.is_ascii_graphic() && !matches!(character, '%' | '"') {
            character.into()
        } else {
            percent(character)
        };
        if name.len() + encoded.len() > LONGEST {
            break;
        }
        name += &encoded;
    }
    name
}

/// For a path in a link.
pub(crate) fn url(name: &str) -> String {
    let is_plain =
        |character: char| character.is_ascii_alphanumeric() || matches!(character, '-' | '_' | '.' | '/');
    name.chars()
        .map(|character| if is_plain(character) { character.into() } else { percent(character) })
        .collect()
}

fn percent(character: char) -> String {
    character.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect()
}

/// For a CSV field. A spreadsheet would run text that starts like a formula, so that gets an apostrophe.
pub(crate) fn csv(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

/// For a cell of a LaTeX table.
pub(crate) fn latex(text: &str) -> String {
    replace(text, |character| match character {
        '\\' => Some(r"\textbackslash{}"),
        '~' => Some(r"\textasciitilde{}"),
        '^' => Some(r"\textasciicircum{}"),
        '<' => Some(r"\textless{}"),
        '>' => Some(r"\textgreater{}"),
        '|' => Some(r"\textbar{}"),
        '&' => Some(r"\&"),
        '%' => Some(r"\%"),
        '$' => Some(r"\$"),
        '#' => Some(r"\#"),
        '_' => Some(r"\_"),
        '{' => Some(r"\{"),
        '}' => Some(r"\}"),
        // At the start of a row these would be taken as arguments of the `\\` before it.
        '[' => Some("{[}"),
        '*' => Some("{*}"),
        '−' => Some("$-$"),
        'Γ' => Some(r"$\Gamma$"),
        'ε' => Some(r"$\varepsilon$"),
        '\0'..' ' => Some(" "),
        _ => None,
    })
}

fn replace(text: &str, spelling: impl Fn(char) -> Option<&'static str>) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match spelling(character) {
            Some(spelt) => escaped.push_str(spelt),
            None => escaped.push(character),
        }
    }
    escaped
}
