//! The frame round each picture, plot and table.

use crate::escape::markup;

pub(super) fn card(title: &str, body: &str) -> String {
    format!("<section><h2>{}</h2>{body}</section>\n", markup(title))
}
