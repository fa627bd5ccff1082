//! The page's files, as the server embeds them.

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = files!(
    "index.html" "icon.svg" "page.css" "views.css"
    "main.js" "analyse.js" "verify.js" "ask.js" "engine.js" "colour.js" "mark.js" "dom.js" "editor.js" "equiv.js" "flow.js" "graph.js" "link.js" "module.js" "outcomes.js"
    "pickers.js" "proof.js" "stepper.js" "store.js" "tabs.js" "trees.js" "viewport.js"
);

/// A file's media type and text.
pub fn file(name: &str) -> Option<(&'static str, &'static str)> {
    let (_, text) = FILES.iter().find(|(known, _)| *known == name)?;
    let kind = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "svg" => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((kind, text))
}
