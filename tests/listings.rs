//! A listing, run as an ordinary program, computes what its source does.

#![cfg(feature = "dump")]

use std::collections::HashMap;

use exprc::{Backend, Compiler, Format, Stage, Value};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value as Json;

const INPUTS: [(&str, f64); 2] = [("x", 0.375), ("y", 7.0)];

const CONSTANTS: [(&str, f64); 2] = [("pi", std::f64::consts::PI), ("e", std::f64::consts::E)];

const PRELUDE: &str = "
    float m[2][3] = [[1, 2, 3], [4, 5, 6]]
    float v[3]
    fn scaled(a) = a + x - v[1]
    fn second(float w[3]) = w[1] - y
    fn early(x, b) { if x < b { if b < 3 { return b }; x += 1 } else { x -= 2 }; return x }
    fn deep(int n, float w[3]) -> float {
        float own[3] = w
        own[0] += n
        return n == 0 ? x : deep(n - 1, own) + own[0]
    }
";

#[test]
fn programs_that_a_person_would_write() {
    let programs = [
        "x; x = x + 1; x",
        "pi * x; y = e; e = e + 1; e * y; if x < y { pi = pi - 3 }; pi",
        "fn f(a) = a * pi + e; fn g(pi) = f(pi) - pi; e = e * 2; g(x)",
        "int n = 3, s = 0; for i in 0..n { n += 1; s += i }; for i in 0..2 { s *= 2 }; n; s",
        "for i in 0..3 { t = x; x = y; y = t }; x; y",
        "for i in 0..2 { for i in i..3 { x += i }; y += i }; x; y",
        "fn gcd(int a, int b) -> int { while b != 0 { int t = a % b; a = b; b = t }; return a }
         gcd(84, 18)",
        "fn fib(int n) -> int = n < 2 ? n : fib(n-1) + fib(n-2); fib(9)",
        "fn f(int n) -> int { int a[1]; a[0] = n; return n < 1 ? 0 : f(n-1) + a[0] }; f(4)",
        "bool no[30]; int n = 0
         for i in 2..30 { if no[i] { continue }; n += 1; int j = i
                          while true { j += i; if j >= 30 { break }; no[j] = true } }
         n",
        "a = [1, 2]; a; a[0] = 5; a; sum([x, y]); a[1] += 1",
        "fn f() = x; fn g(x) = f() - x; { float x = 2; y = g(x) }; x = y; y = g(1)",
        "fn f(a[][], int i) -> float = i < 0 ? 0 : sum(a[i]) + f(a, i - 1); f([[1, x], [3, 4]], 1)",
        "if x < y { y = 1 } else { y = 2 }; y = y",
    ];
    programs.into_iter().for_each(assert_listings_agree);
}

proptest! {
    #![proptest_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn generated_programs(parts in prop::array::uniform3(statements())) {
        let [first, second, third] = parts;
        assert_listings_agree(&format!("{PRELUDE}{first}\nx\nv\n{second}\n{third}\nx; y; m"));
    }
}

fn statements() -> impl Strategy<Value = String> {
    let pick = |forms: &'static [&'static str]| prop::sample::select(forms);
    let value = move || {
        pick(&[
            "x",
            "y",
            "1",
            "x - y",
            "v[1] + 1",
            "m[1][2]",
            "scaled(y)",
            "second(m[1])",
            "sum(v)",
            "second(m[x < y ? 0 : 1])",
            "early(y, x)",
            "deep(2, v)",
            "(let x = y in x + 1) - x",
        ])
    };
    let simple = &["x = E", "y = E", "v[1] = E", "m[1][1] += E", "v = m[1]", "m[0] = [E, x, 2]"];
    let simple = (pick(simple), value()).prop_map(|(form, value)| form.replace('E', value));
    let compound = &[
        "A; B",
        "if x < E { A }",
        "if x < E or y < 0 { A } else { B }",
        "for i in 0..3 { A; y += i }",
        "for i in 0..3 { A; if y < E { break }; B }",
        "for i in 0..2 { if x < y { A; continue }; B }",
        "{ int k = 0; while k < 2 { float t = x; x = y; y = t; A; k += 1 } }",
        "{ float x = E; A; y = x }",
    ];
    simple.prop_recursive(3, 8, 2, move |inner| {
        (pick(compound), value(), inner.clone(), inner)
            .prop_map(|(form, e, a, b)| form.replace('E', e).replace('A', &a).replace('B', &b))
    })
}

fn assert_listings_agree(source: &str) {
    let names = INPUTS.map(|input| input.0);
    let formula = Compiler::new().backend(Backend::Tree).compile(source, &names).unwrap();
    let mut expected = Vec::new();
    for value in formula.eval_all(&INPUTS.map(|input| Value::Float(input.1))).unwrap() {
        flatten(value, &mut expected);
    }
    let plain = Compiler::new().optimize(false);
    for compiler in [exprc::internal::without_sharing(plain.clone()), plain, Compiler::new()] {
        let dump = |stage, format| compiler.dump(source, &names, stage, format).unwrap();
        let listing: Json = serde_json::from_str(&dump(Stage::Quads, Format::Json)).unwrap();
        let frames = vec![INPUTS.into_iter().chain(CONSTANTS).collect()];
        let results = Machine { listing: &listing, frames, arrays: Vec::new() }.run(0);
        assert_eq!(results, expected, "{source}\n{}", dump(Stage::Tac, Format::Text));
        for stage in [Stage::Dag, Stage::Triples, Stage::Cfg, Stage::Symbols] {
            assert!(serde_json::from_str::<Json>(&dump(stage, Format::Json)).is_ok());
        }
    }
}

fn flatten(value: Value, numbers: &mut Vec<f64>) {
    match value {
        Value::Float(x) => numbers.push(x),
        Value::Int(n) => numbers.push(n as f64),
        Value::Array(items) => items.into_iter().for_each(|item| flatten(item, numbers)),
        other => panic!("unexpected {other}"),
    }
}

/// The addresses that each array has to itself.
const STRETCH: usize = 256;

/// Runs quadruples. Ints, bools and addresses are small, so floats hold them.
struct Machine<'a> {
    listing: &'a Json,
    /// The top level's names, then those of each call in progress.
    frames: Vec<HashMap<&'a str, f64>>,
    /// The value that starts at each byte.
    arrays: Vec<Option<f64>>,
}

impl<'a> Machine<'a> {
    fn read(&self, name: &str) -> f64 {
        let scopes = [self.frames.last().unwrap(), &self.frames[0]];
        match name {
            "true" | "false" => f64::from(name == "true"),
            _ => name
                .parse()
                .unwrap_or_else(|_| *scopes.iter().find_map(|scope| scope.get(name)).expect(name)),
        }
    }

    /// Gives room to an array that is written for the first time.
    fn allocate(&mut self, name: &'a str) {
        self.frames.last_mut().unwrap().entry(name).or_insert_with(|| {
            self.arrays.resize(self.arrays.len() + STRETCH, None);
            (self.arrays.len() - STRETCH) as f64
        });
    }

    fn run(&mut self, mut next: usize) -> Vec<f64> {
        let (mut params, mut last) = (Vec::new(), 0.0);
        while let Some(quad) = self.listing["quads"].get(next) {
            next += 1;
            let (op, result) = (quad["op"].as_str().unwrap(), quad["result"].as_str());
            let names = words(&quad["args"]);
            if op == "call" {
                last = self.call(names[0], std::mem::take(&mut params));
                self.frames.last_mut().unwrap().insert(result.unwrap(), last);
                continue;
            }
            match op {
                "[]=" => self.allocate(result.unwrap()),
                "clear" | "copy" => self.allocate(names[0]),
                _ => {}
            }
            let args: Vec<f64> = names.iter().map(|name| self.read(name)).collect();
            match (op, &args[..]) {
                ("return", _) => return names.iter().flat_map(|name| self.cells(name)).collect(),
                ("goto", []) | ("if", [1.0]) | ("ifFalse", [0.0]) => {
                    next = quad["target"].as_u64().unwrap() as usize;
                }
                ("if" | "ifFalse", _) => {}
                ("param", &[x]) => params.push(x),
                ("[]=", &[offset, x]) => {
                    let at = self.read(result.unwrap()) + offset;
                    self.arrays[at as usize] = Some(x);
                }
                ("clear", &[at, bytes]) => {
                    self.arrays[at as usize..][..bytes as usize].fill(Some(0.0));
                }
                ("copy", &[to, from, bytes]) => {
                    self.arrays.copy_within(from as usize..(from + bytes) as usize, to as usize);
                }
                _ => {
                    last = self.compute(op, &args);
                    self.frames.last_mut().unwrap().insert(result.unwrap(), last);
                }
            }
        }
        vec![last]
    }

    fn call(&mut self, name: &str, arguments: Vec<f64>) -> f64 {
        let mut functions = self.listing["functions"].as_array().unwrap().iter();
        let function = functions.find(|function| function["name"] == name).unwrap();
        let params = words(&function["params"]);
        assert_eq!(params.len(), arguments.len());
        self.frames.push(params.into_iter().zip(arguments).collect());
        let results = self.run(function["start"].as_u64().unwrap() as usize);
        self.frames.pop();
        results[0]
    }

    /// What a result stands for: a scalar, or the cells of an array.
    fn cells(&self, name: &str) -> Vec<f64> {
        if !name.starts_with("result") {
            return vec![self.read(name)];
        }
        let bytes = &self.arrays[self.read(name) as usize..][..STRETCH];
        bytes.iter().step_by(8).flatten().copied().collect()
    }

    fn compute(&self, op: &str, args: &[f64]) -> f64 {
        match (op, args) {
            ("=" | "(float)" | "(int)", &[x]) => x,
            ("=[]", &[array, offset]) => self.arrays[(array + offset) as usize].unwrap(),
            ("check", &[index, length]) if (0.0..length).contains(&index) => index,
            ("whole", &[x]) if x.fract() == 0.0 => x,
            ("minus", &[x]) => -x,
            ("not", &[p]) => 1.0 - p,
            ("+", &[x, y]) => x + y,
            ("-", &[x, y]) => x - y,
            ("*", &[x, y]) => x * y,
            ("%", &[x, y]) => x % y,
            ("<", &[x, y]) => f64::from(x < y),
            ("<=", &[x, y]) => f64::from(x <= y),
            (">", &[x, y]) => f64::from(x > y),
            (">=", &[x, y]) => f64::from(x >= y),
            ("==", &[x, y]) => f64::from(x == y),
            ("!=", &[x, y]) => f64::from(x != y),
            _ => panic!("unexpected {op} {args:?}"),
        }
    }
}

fn words(list: &Json) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect()
}
