//! Opens reports in headless Chromium, and uses them as a reader would.

mod chromium;

use std::fs;
use std::path::Path;
use std::process::Command;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use crate::chore::{Result, root};
use chromium::Chromium;

const SLICE: &str = "[data-plane]:not([hidden]) image:not([hidden])";

/// Pipelines, each with text that its report must show.
const CASES: [(&str, &[&str]); 3] = [
    ("pipelines/torus.yaml", &["Γ0", "generator 1", "Solver history", "Errors"]),
    (
        "xtask/src/browser/orders.yaml",
        &[
            "</script><img src=x onerror=alert(1)>",
            "Γ1",
            "generator 1",
            "slope 2",
            "Error against time",
            "Flux",
        ],
    ),
    ("xtask/src/browser/one-cell.yaml", &["0 throughout", "Warnings", "outside the mesh"]),
];

pub fn run() -> Result {
    let out = root().join("out/browser");
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    fs::create_dir_all(out.join("profile"))?;
    let mut browser = Chromium::start(&out.join("profile"))?;
    for (pipeline, phrases) in CASES {
        let folder = out.join(Path::new(pipeline).file_stem().unwrap_or_default());
        let mut pdwg = Command::new(std::env::current_exe()?);
        let solved = pdwg.arg("run").arg(root().join(pipeline)).arg("--out").arg(&folder).output()?;
        require(solved.status.success(), &String::from_utf8_lossy(&solved.stderr))?;
        inspect(&mut browser, &folder, phrases)
            .map_err(|fault| format!("the report of {pipeline}: {fault}"))?;
        println!("ok: {}", folder.join("report.png").display());
    }
    Ok(())
}

fn inspect(browser: &mut Chromium, folder: &Path, phrases: &[&str]) -> Result {
    resize(browser, 1280)?;
    browser.open(&folder.join("report.html"))?;
    browser.evaluate(include_str!("inspect.js"))?;
    screenshot(browser, &folder.join("report.png"))?;

    let text = browser.evaluate("document.body.innerText")?;
    let text = text.as_str().unwrap_or_default();
    phrases
        .iter()
        .try_for_each(|phrase| require(text.contains(phrase), &format!("it does not show {phrase:?}")))?;
    require(!text.contains("NaN"), "it shows NaN")?;

    for view in ["#domain", "#field"] {
        let before = pixels(browser, view)?;
        browser.drag(view, 60.0)?;
        require(pixels(browser, view)? != before, &format!("dragging does not rotate {view}"))?;
        browser.drag(view, -60.0)?;
        require(pixels(browser, view)? == before, &format!("dragging back does not restore {view}"))?;
    }
    let slice = pixels(browser, SLICE)?;
    browser.drag("[data-choose=plane][aria-pressed=false]", 0.0)?;
    browser.drag("[data-choose=quantity][aria-pressed=false]", 0.0)?;
    let is_uniform = phrases.contains(&"0 throughout");
    require(is_uniform || pixels(browser, SLICE)? != slice, "the slice's buttons change nothing")?;
    let domain = pixels(browser, "#domain")?;
    browser.drag("[data-list=walls]", 0.0)?;
    require(browser.evaluate("pixels('#domain')")? != domain, "the legend does not hide a wall")?;

    resize(browser, 400)?;
    let overflows =
        browser.evaluate("settle().then(() => document.documentElement.scrollWidth > innerWidth)")?;
    require(overflows == false, "it is too wide for a narrow screen")?;

    for event in &browser.events {
        let url = event["params"]["request"]["url"].as_str().unwrap_or("data:");
        let is_the_page = url.starts_with("file:") && event["params"]["type"] == "Document";
        require(is_the_page || url.starts_with("data:"), &format!("it asks for {url}"))?;
        let is_complaint =
            ["Runtime.exceptionThrown", "Log.entryAdded"].iter().any(|kind| event["method"] == *kind);
        require(!is_complaint, &format!("the browser complains: {}", event["params"]))?;
    }
    Ok(())
}

fn require(holds: bool, fault: &str) -> Result {
    if holds { Ok(()) } else { Err(fault.into()) }
}

/// A digest of a picture, which must not be blank.
fn pixels(browser: &mut Chromium, selector: &str) -> Result<Value> {
    let pixels = browser.evaluate(&format!("pixels({})", json!(selector)))?;
    require(pixels["painted"].as_f64() > Some(0.05), &format!("{selector} is blank"))?;
    Ok(pixels)
}

fn resize(browser: &mut Chromium, width: u32) -> Result {
    let screen = json!({"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false});
    browser.call("Emulation.setDeviceMetricsOverride", screen).map(drop)
}

fn screenshot(browser: &mut Chromium, file: &Path) -> Result {
    let shot = browser.call("Page.captureScreenshot", json!({"captureBeyondViewport": true}))?;
    Ok(fs::write(file, BASE64_STANDARD.decode(shot["data"].as_str().unwrap_or_default())?)?)
}
