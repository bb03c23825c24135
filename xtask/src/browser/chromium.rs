//! Headless Chromium, driven through its debugging protocol on a pipe, so that it opens no port.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::chore::Result;

const NAMES: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS: [&str; 9] = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--remote-debugging-pipe",
];
const PATIENCE: Duration = Duration::from_secs(90);

/// A browser with one page.
pub struct Chromium {
    process: Child,
    messages: Receiver<Value>,
    page: Option<Value>,
    sent: u64,
    /// What the page has reported of its own accord.
    pub events: Vec<Value>,
}

impl Chromium {
    /// `profile` must be an empty folder.
    pub fn start(profile: &Path) -> Result<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let mut candidates =
            NAMES.iter().flat_map(|name| std::env::split_paths(&path).map(move |folder| folder.join(name)));
        let program = candidates.find(|file| file.is_file()).ok_or("chromium is not on PATH")?;
        // Chromium cannot start its sandbox as root.
        let is_root = Command::new("id").arg("-u").output()?.stdout == b"0\n";
        // The protocol uses descriptors 3 and 4, which only a shell can set without unsafe code.
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null"#])
            .arg(program)
            .args(FLAGS)
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", profile.display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(std::fs::File::create(profile.with_extension("log"))?)
            .spawn()?;
        let output = BufReader::new(process.stdout.take().ok_or("no pipe from chromium")?);
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            let mut parsed = output.split(0).map_while(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
            parsed.try_for_each(|message| sender.send(message))
        });

        let mut browser = Self { process, messages, page: None, sent: 0, events: Vec::new() };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}))?;
        let attached = browser
            .call("Target.attachToTarget", json!({"targetId": target["targetId"], "flatten": true}))?;
        browser.page = Some(attached["sessionId"].clone());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}))?;
        }
        Ok(browser)
    }

    pub fn call(&mut self, method: &str, parameters: Value) -> Result<Value> {
        self.sent += 1;
        let mut message = json!({"id": self.sent, "method": method, "params": parameters});
        if let Some(page) = &self.page {
            message["sessionId"] = page.clone();
        }
        self.process
            .stdin
            .as_mut()
            .ok_or("no pipe to chromium")?
            .write_all(format!("{message}\0").as_bytes())?;
        loop {
            let mut reply = self.receive()?;
            match reply["id"].as_u64() {
                None => self.events.push(reply),
                Some(_) if reply["error"].is_object() => {
                    return Err(format!("{method}: {}", reply["error"]).into());
                }
                Some(_) => return Ok(reply["result"].take()),
            }
        }
    }

    fn receive(&self) -> Result<Value> {
        Ok(self
            .messages
            .recv_timeout(PATIENCE)
            .map_err(|cause| format!("chromium does not answer: {cause}"))?)
    }

    /// Loads a local file, and forgets the events before it.
    pub fn open(&mut self, file: &Path) -> Result {
        let encode = |byte: u8| if byte == b'/' { "/".into() } else { format!("%{byte:02X}") };
        let url: String = file.as_os_str().as_encoded_bytes().iter().copied().map(encode).collect();
        self.events.clear();
        self.call("Page.navigate", json!({"url": format!("file://{url}")}))?;
        while !self.events.iter().any(|event| event["method"] == "Page.loadEventFired") {
            let event = self.receive()?;
            self.events.push(event);
        }
        Ok(())
    }

    /// The value of a script, once any promise has settled.
    pub fn evaluate(&mut self, script: &str) -> Result<Value> {
        let parameters = json!({"expression": script, "awaitPromise": true, "returnByValue": true});
        let mut outcome = self.call("Runtime.evaluate", parameters)?;
        match outcome.get("exceptionDetails") {
            Some(details) => Err(format!("{script}: {}", details["exception"]["description"]).into()),
            None => Ok(outcome["result"]["value"].take()),
        }
    }

    /// Presses the mouse on the centre of an element, moves it by `shift` pixels to the right, and lets go.
    pub fn drag(&mut self, selector: &str, shift: f64) -> Result {
        let centre = self.evaluate(&format!("centre({})", json!(selector)))?;
        let x = centre[0].as_f64().unwrap_or_default();
        for (kind, x) in [("mousePressed", x), ("mouseMoved", x + shift), ("mouseReleased", x + shift)] {
            let event = json!({"type": kind, "x": x, "y": centre[1], "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event)?;
        }
        self.evaluate("settle()").map(drop)
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        self.page = None;
        if self.call("Browser.close", json!({})).is_err() {
            self.process.kill().ok();
        }
        self.process.wait().ok();
    }
}
