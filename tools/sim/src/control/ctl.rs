//! `kiosk-sim ctl`: one command for a running simulator.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;

use serde_json::Value;

/// Sends the words, prints the answer, and fails if the command did.
pub fn ask(socket: &Path, words: &[String]) -> Result<(), String> {
    if words.iter().any(|word| word.contains('\n')) {
        return Err("a command cannot hold a line break".into());
    }
    let line = match words {
        // The whole command in one argument is as good as word by word.
        [line] => line.clone(),
        _ => shlex::try_join(words.iter().map(String::as_str)).map_err(|error| error.to_string())?,
    };
    let text =
        exchange(socket, &line).map_err(|error| format!("no simulator answers on {}: {error}", socket.display()))?;
    let answer: Value = serde_json::from_str(&text).map_err(|_| "the simulator stopped before it answered")?;
    let _ = write!(io::stdout(), "{}", answer["help"].as_str().unwrap_or(&text));
    answer["error"].as_str().map_or(Ok(()), |error| Err(error.to_owned()))
}

fn exchange(socket: &Path, line: &str) -> io::Result<String> {
    let mut stream = UnixStream::connect(socket)?;
    stream.write_all(format!("{line}\n").as_bytes())?;
    let mut answer = String::new();
    BufReader::new(stream).read_line(&mut answer)?;
    Ok(answer)
}
