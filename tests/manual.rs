//! The README and the pages under `docs/` are true: their commands run, and their links lead somewhere.
//!
//! Each page gets a folder of its own with a copy of `examples/`, and a shell runs its commands there.
//!
//! - In a `console` block, a command follows `$ `, and then comes all that it prints. `cat FILE` gives
//!   the text of a file that later commands read.
//! - In an `sh` block, each line with `exprc` or `cargo run` in front must succeed, and print what a
//!   comment `# prints ...` says.
//! - Each picture that a page shows must be the one that its commands wrote.

#![cfg(all(unix, feature = "cli"))]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The charts of measurements, which the command does not draw.
const DRAWN_ELSEWHERE: [&str; 1] = ["python.svg"];

#[test]
fn each_command_prints_what_its_page_shows() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in pages() {
        let folder = folder_with_examples();
        for example in page.examples() {
            count += 1;
            faults.extend(example.run(folder.path()).err().map(|fault| page.at(&fault)));
        }
        for picture in page.links().filter(|link| is_drawn_by_the_command(link)) {
            let drawn = folder.path().join(Path::new(picture).file_name().unwrap());
            if fs::read(drawn).ok() != Some(fs::read(page.resolve(picture)).unwrap()) {
                faults.push(page.at(&format!("{picture} is not what the page's commands write")));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert!(count >= 40, "only {count} commands were found");
}

#[test]
fn each_relative_link_resolves() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in pages() {
        for link in page.links().filter(|link| !link.contains("://")) {
            count += 1;
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = page.resolve(file);
            if !target.canonicalize().is_ok_and(|path| path.starts_with(root())) {
                faults.push(page.at(&format!("{link} is not in the project")));
            } else if !anchor.is_empty() && !Page::read(target).has_anchor(anchor) {
                faults.push(page.at(&format!("{link} names no heading")));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(count >= 50, "only {count} links were found");
}

#[test]
fn the_readme_lists_each_page() {
    let readme = Page::read(root().join("README.md"));
    for path in files(&root().join("docs")).filter(|path| is_page(path)) {
        assert!(readme.links().any(|link| readme.resolve(link) == path), "{}", path.display());
    }
}

#[test]
fn the_language_page_lists_each_built_in_function() {
    let page = Page::read(root().join("docs/language.md"));
    for builtin in exprc_ast::BUILTINS {
        let start = format!("| `{}` | {}", builtin.usage, builtin.summary);
        let row = page.prose().find(|line| line.starts_with(&start)).expect(&start);
        assert!(builtin.names[1..].iter().all(|alias| row.contains(alias)), "{row}");
    }
}

struct Page {
    path: PathBuf,
    text: String,
}

struct Example<'a> {
    command: String,
    /// Standard output and standard error together, if the page gives them.
    prints: Option<Vec<&'a str>>,
}

impl Page {
    fn read(path: PathBuf) -> Self {
        Self { text: fs::read_to_string(&path).unwrap(), path }
    }

    fn examples(&self) -> Vec<Example<'_>> {
        let mut examples = Vec::new();
        for block in self.text.split("```").skip(1).step_by(2) {
            let mut lines = block.lines();
            match lines.next() {
                Some("console") => {
                    for lines in lines.collect::<Vec<_>>().chunk_by(|_, b| !b.starts_with("$ ")) {
                        let command = lines[0].strip_prefix("$ ").expect("a command comes first");
                        let prints = Some(lines[1..].to_vec());
                        examples.push(Example { command: command.into(), prints });
                    }
                }
                Some("sh") => examples.extend(lines.filter_map(Example::from_script)),
                _ => {}
            }
        }
        examples
    }

    /// The lines outside code blocks.
    fn prose(&self) -> impl Iterator<Item = &str> {
        self.text.split("```").step_by(2).flat_map(str::lines)
    }

    fn links(&self) -> impl Iterator<Item = &str> {
        let outside_code = self.prose().flat_map(|line| line.split('`').step_by(2));
        outside_code.flat_map(|text| text.split("](").skip(1)).flat_map(|end| end.split(')').next())
    }

    /// Whether GitHub gives one of the headings that anchor.
    fn has_anchor(&self, anchor: &str) -> bool {
        self.prose().filter(|line| line.starts_with('#')).any(|heading| {
            let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            words.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)).eq(anchor.chars())
        })
    }

    fn resolve(&self, file: &str) -> PathBuf {
        if file.is_empty() { self.path.clone() } else { self.path.parent().unwrap().join(file) }
    }

    fn at(&self, fault: &str) -> String {
        format!("{}: {fault}", self.path.strip_prefix(root()).unwrap().display())
    }
}

impl<'a> Example<'a> {
    fn from_script(line: &'a str) -> Option<Self> {
        let command = match line.split_once(" -- ") {
            Some(("cargo run" | "cargo run --release", arguments)) => format!("exprc {arguments}"),
            // The prompt needs a terminal, which `tests/prompt/` gives it.
            _ if line.split('#').next()?.trim() == "exprc" => return None,
            _ if line.starts_with("exprc ") => line.into(),
            _ => return None,
        };
        Some(Self { command, prints: line.split_once("# prints ").map(|(_, text)| vec![text]) })
    }

    fn run(&self, folder: &Path) -> Result<(), String> {
        if let (Some(name), Some(lines)) = (self.command.strip_prefix("cat "), &self.prints)
            && !folder.join(name).exists()
        {
            fs::write(folder.join(name), lines.join("\n") + "\n").unwrap();
        }
        let built = Path::new(env!("CARGO_BIN_EXE_exprc")).parent().unwrap();
        let done = Command::new("sh")
            .args(["-c", &format!("exec 2>&1; {}", self.command)])
            .env("PATH", format!("{}:{}", built.display(), env::var("PATH").unwrap()))
            .current_dir(folder)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let printed = String::from_utf8(done.stdout).unwrap();
        let is_right = match &self.prints {
            Some(lines) => {
                let shows_error = lines.iter().any(|line| line.starts_with("error"));
                printed.lines().eq(lines.iter().copied()) && done.status.success() != shows_error
            }
            None => done.status.success(),
        };
        let fault = || format!("$ {}\n{printed}({})", self.command, done.status);
        is_right.then_some(()).ok_or_else(fault)
    }
}

fn root() -> PathBuf {
    Path::new(ROOT).canonicalize().unwrap()
}

fn pages() -> Vec<Page> {
    let (mut pending, mut pages) = (vec![root().join("docs"), root().join("README.md")], vec![]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(files(&path));
        } else if is_page(&path) {
            pages.push(Page::read(path));
        }
    }
    pages
}

fn files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn is_page(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

fn is_drawn_by_the_command(link: &str) -> bool {
    (link.ends_with(".svg") || link.ends_with(".png")) && !DRAWN_ELSEWHERE.contains(&link)
}

fn folder_with_examples() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("examples");
    fs::create_dir(&copy).unwrap();
    for path in files(&root().join("examples")).filter(|path| path.is_file()) {
        fs::copy(&path, copy.join(path.file_name().unwrap())).unwrap();
    }
    folder
}
