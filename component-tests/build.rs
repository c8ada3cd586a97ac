//! Writes the methods of `Subject`: random activities, from a seed.
//!
//! `BODIES_SEED` and `BODIES_COUNT` choose others than the usual ones.

use std::path::Path;
use std::{env, fs};

/// There are few names, so that they often hide each other.
const NAMES: [&str; 4] = ["a", "b", "c", "d"];

#[derive(Clone, Copy, PartialEq)]
enum Output {
    Plain,
    Option,
    Result,
}

/// What is in scope.
#[derive(Clone, Default)]
struct Scope {
    /// Each variable, and whether it is mutable.
    variables: Vec<(&'static str, bool)>,
    /// The variables that hold a claim, and may be given another.
    claims: Vec<String>,
    /// Each label, whether its `break` takes a value, and whether it is a loop's.
    labels: Vec<(String, bool, bool)>,
    /// Whether a jump without a label would mean the last of those.
    is_in_loop: bool,
}

struct Writer {
    state: u64,
    /// Of each activity so far, the last being the one that is written.
    outputs: Vec<Output>,
    /// How many of those it may call.
    callees: usize,
    names: u32,
}

impl Writer {
    fn below(&mut self, bound: usize) -> usize {
        self.state = (self.state.wrapping_mul(6_364_136_223_846_793_005)).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    fn any<T: Clone>(&mut self, choices: &[T]) -> Option<T> {
        (!choices.is_empty()).then(|| choices[self.below(choices.len())].clone())
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    /// Declares a variable, and gives its pattern.
    fn bind(&mut self, scope: &mut Scope) -> String {
        let (name, is_mutable) = (NAMES[self.below(NAMES.len())], self.below(2) == 0);
        scope.variables.retain(|&(other, _)| other != name);
        scope.variables.push((name, is_mutable));
        format!("{}{name}", if is_mutable { "mut " } else { "" })
    }

    fn atom(&mut self, scope: &Scope) -> String {
        match self.any(&scope.variables) {
            Some((name, _)) if self.below(5) > 0 => name.to_owned(),
            _ => format!("{}_u32", self.below(50)),
        }
    }

    fn returned(&self, value: &str) -> String {
        match self.outputs[self.outputs.len() - 1] {
            Output::Plain => value.to_owned(),
            Output::Option => format!("some({value})"),
            Output::Result => format!("ok({value})"),
        }
    }

    /// A wait that gives a number.
    fn call(&mut self, scope: &Scope) -> (String, Output) {
        let argument = self.atom(scope);
        match self.below(self.callees + 1).checked_sub(1) {
            Some(callee) => (
                format!("self.body_{callee}({argument}, cx)"),
                self.outputs[callee],
            ),
            None => (format!("self.pause({argument})"), Output::Plain),
        }
    }

    /// A number from what an activity has returned.
    fn unwrap(&mut self, value: &str, output: Output) -> String {
        match output {
            Output::Plain => value.to_owned(),
            _ if Some(&output) == self.outputs.last() && self.below(2) == 0 => format!("{value}?"),
            Output::Option | Output::Result => format!("{value}.unwrap_or(7)"),
        }
    }

    fn wait(&mut self, scope: &Scope) -> String {
        let ((call, output), delay) = (self.call(scope), self.atom(scope));
        let won = self.unwrap("won", output);
        match self.below(8) {
            0 => format!(
                "(match {call}.timeout(ticks({delay})).await {{ Some(won) => {won}, None => 3 }})"
            ),
            1 => format!(
                "(match {call}.interruptible().await {{ Ok(won) => {won}, \
                 Err(stop) => stop.after.ticks() as u32 }})"
            ),
            2 => format!(
                "(match first(({call}, hold(ticks({delay})))).await {{ Winner::A(won) => {won}, \
                 Winner::B(()) => 4 }})"
            ),
            3 => self.unwrap(
                &format!("all((hold(ticks({delay})), {call})).await.1"),
                output,
            ),
            _ => self.unwrap(&format!("{call}.await"), output),
        }
    }

    fn value(&mut self, scope: &Scope, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match self.below(8) {
                0 => "self.draw()".to_owned(),
                1 => "self.total".to_owned(),
                2 | 3 => self.wait(scope),
                _ => self.atom(scope),
            };
        };
        let mut part = || self.value(scope, depth.min(1));
        let (left, right) = (part(), part());
        let mut inner = scope.clone();
        match self.below(14) {
            0 => format!("({left} ^ {right})"),
            1 => format!("mix({left}, {right})"),
            2 => format!(
                "[{left}, 5, {right}][{} as usize % 3]",
                self.value(scope, 0)
            ),
            3 => format!("(Pair {{ second: {left}, first: {right} }}).mixed()"),
            4 => format!("u32::from({})", self.test(scope, depth)),
            5 => format!("({})", self.block(inner, depth, true)),
            6 | 7 => format!("({})", self.choice(scope, depth, true)),
            8 => {
                let label = self.enter(&mut inner, true, false);
                format!("({label}: {})", self.block(inner, depth, true))
            }
            9 => {
                let label = self.enter(&mut inner, true, true);
                let (last, body) = (self.value(scope, 0), self.block(inner, depth, false));
                format!("({label}: loop {{ if !self.goes_on() {{ break {last}; }} {body} }})")
            }
            10 => self.wait(scope),
            _ => left,
        }
    }

    fn test(&mut self, scope: &Scope, depth: u32) -> String {
        let mut part = || format!("({} % 2 == 0)", self.value(scope, depth.min(1)));
        let (left, right) = (part(), part());
        match self.below(5) {
            0 => format!("({left} && {right})"),
            1 => format!("({left} || !{right})"),
            _ => left,
        }
    }

    /// An `if` or a `match`.
    fn choice(&mut self, scope: &Scope, depth: u32, has_value: bool) -> String {
        let (mut inner, value) = (scope.clone(), self.value(scope, depth.min(1)));
        let otherwise = self.block(scope.clone(), depth, has_value);
        let head = match self.below(6) {
            0 => format!("let Some({}) = some({value})", self.bind(&mut inner)),
            1 => {
                let pattern = self.bind(&mut inner);
                format!(
                    "let Some({pattern}) = some({value}) && {}",
                    self.test(&inner, 0)
                )
            }
            2 => "let Some(_claim) = self.pool.acquire().timeout(ticks(1)).await".to_owned(),
            3 => {
                let (pattern, guard) = (self.bind(&mut inner), self.atom(&inner));
                let then = self.block(inner, depth, has_value);
                return format!(
                    "match some({value}) {{ Some({pattern}) if {guard} % 4 > 0 => {then}, \
                     Some(0..=9) | None | Some(_) => {otherwise} }}"
                );
            }
            _ => self.test(scope, depth),
        };
        let then = self.block(inner, depth, has_value);
        match has_value || self.below(2) == 0 {
            true => format!("if {head} {then} else {otherwise}"),
            false => format!("if {head} {then}"),
        }
    }

    fn enter(&mut self, scope: &mut Scope, has_value: bool, is_loop: bool) -> String {
        let label = self.fresh("'label_");
        scope.labels.push((label.clone(), has_value, is_loop));
        scope.is_in_loop = is_loop;
        label
    }

    fn looped(&mut self, scope: &Scope, depth: u32) -> String {
        // The head of a loop may jump only by a label.
        let mut outer = scope.clone();
        outer.is_in_loop = false;
        let (mut inner, value) = (scope.clone(), self.value(&outer, 0));
        let head = match self.below(7) {
            0 => format!("while self.goes_on() && {}", self.test(&outer, 0)),
            1 => {
                let pattern = self.bind(&mut inner);
                format!("while let Some({pattern}) = some({value}).filter(|_| self.goes_on())")
            }
            2 => format!("for {} in ({value} % 3..=2).rev()", self.bind(&mut inner)),
            3 => format!("for {} in [{value}, 8]", self.bind(&mut inner)),
            4 => format!(
                "for (_, {}) in (1..6_u32).step_by(3).enumerate()",
                self.bind(&mut inner)
            ),
            _ => format!("for {} in 0..{value} % 4", self.bind(&mut inner)),
        };
        let label = self.enter(&mut inner, false, true);
        format!("{label}: {head} {}", self.block(inner, depth, false))
    }

    fn jump(&mut self, scope: &Scope) -> String {
        let value = self.value(scope, 0);
        let target = self.any(&scope.labels).filter(|_| self.below(6) > 0);
        let Some((mut label, has_value, is_loop)) = target else {
            return format!("return {};", self.returned(&value));
        };
        if scope.is_in_loop && scope.labels.last().is_some_and(|last| last.0 == label) {
            label.clear();
        }
        match (is_loop && self.below(2) == 0, has_value) {
            (true, _) => format!("continue {label};"),
            (false, true) => format!("break {label} ({value});"),
            (false, false) => format!("break {label};"),
        }
    }

    fn claim(&mut self, scope: &mut Scope, depth: u32) -> String {
        let (name, acquire) = (self.fresh("claim_"), "self.pool.acquire()");
        let code = match (self.below(5), self.any(&scope.claims)) {
            (0 | 1, Some(held)) => return format!("{held} = {acquire}.await;"),
            (0, None) => {
                let between = self.statement(scope, 0);
                return format!("let {name} = {acquire}.await; {between} drop({name});");
            }
            (2, _) => {
                let between = self.statement(&mut scope.clone(), depth);
                format!("{{ let inner = {acquire}.await; {between} inner }}")
            }
            (3, _) => format!(
                "match {acquire}.timeout(ticks(2)).await {{ Some(won) => won, None => {{ {} }} }}",
                self.jump(scope)
            ),
            _ => format!("{acquire}.await"),
        };
        scope.claims.push(name.clone());
        format!("let mut {name} = {code};")
    }

    fn statement(&mut self, scope: &mut Scope, depth: u32) -> String {
        let mutable: Vec<_> = scope
            .variables
            .iter()
            .filter(|v| v.1)
            .map(|v| v.0)
            .collect();
        let (atom, target) = (self.atom(scope), self.any(&mutable).unwrap_or("self.total"));
        let kind = self.below(if depth == 0 { 12 } else { 18 });
        let value = self.value(scope, depth.min(2));
        match kind {
            0 | 1 => format!("let {} = {value};", self.bind(scope)),
            2 => format!("{target} = {value};"),
            3 => format!("{target} ^= {value};"),
            4 => format!(
                "self.table[{} as usize % 4] = {value};",
                self.value(scope, 0)
            ),
            5 => format!("hold(ticks({value})).await;"),
            6 => format!(
                "if {} % 3 == 0 {{ {} }}",
                self.value(scope, 0),
                self.jump(scope)
            ),
            7 => {
                let jump = self.jump(scope);
                format!(
                    "let Some({}) = some({value}) else {{ {jump} }};",
                    self.bind(scope)
                )
            }
            // References, closures and strings are free to come and go between waits.
            8 => format!(
                "let table = &self.table; let shown = {atom}; let text = format!(\"{{shown}}\"); \
                 let {} = table.iter().map(|a| a ^ shown).fold(text.len() as u32, mix);",
                self.bind(scope)
            ),
            9 => self.claim(scope, depth.saturating_sub(1)),
            10 | 11 => format!("self.note({atom}, cx);"),
            12..=14 => format!("{};", self.choice(scope, depth - 1, false)),
            _ => format!("{};", self.looped(scope, depth - 1)),
        }
    }

    fn block(&mut self, mut scope: Scope, depth: u32, has_value: bool) -> String {
        let mut code = String::from("{\n");
        for _ in 0..=self.below(2 + depth as usize) {
            code += &format!("{}\n", self.statement(&mut scope, depth));
        }
        code += &format!("self.note({}, cx);\n", self.atom(&scope));
        if has_value {
            code += &self.value(&scope, 0);
        }
        code + "}"
    }

    fn activity(&mut self, number: usize) -> String {
        let kinds = [
            (Output::Plain, "u32"),
            (Output::Option, "Option<u32>"),
            (Output::Result, "Result<u32, u32>"),
        ];
        let (output, kind) = kinds[number % kinds.len()];
        self.outputs.push(output);
        // Calls go three deep at most, which keeps frames small and runs short.
        self.callees = [0, 3, 6][(number / 3).min(2)];
        let mut scope = Scope::default();
        let argument = self.bind(&mut scope);
        let body = self.block(scope, if number < 6 { 1 } else { 2 }, true);
        let body = self.returned(&body);
        format!(
            "async fn body_{number}(&mut self, {argument}: u32, cx: &mut impl Cx<Self>) -> {kind} \
             {{ {body} }}\n"
        )
    }
}

fn setting(name: &str, usual: u64) -> u64 {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).map_or(usual, |text| text.parse().expect("it is a number"))
}

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    let count = setting("BODIES_COUNT", 18) as usize;
    let mut writer = Writer {
        state: setting("BODIES_SEED", 1),
        outputs: Vec::new(),
        callees: 0,
        names: 0,
    };
    let bodies: String = (0..count).map(|number| writer.activity(number)).collect();
    let calls = writer.outputs.iter().enumerate().map(|(number, output)| {
        let unwrap = if *output == Output::Plain {
            ""
        } else {
            ".unwrap_or(1)"
        };
        format!("{number} => self.body_{number}(argument, cx).await{unwrap},\n")
    });
    let methods = format!(
        "impl Subject {{
            pub const BODIES: u32 = {count};
            {bodies}
            async fn pause(&mut self, length: u32) -> u32 {{ hold(ticks(length)).await; self.draw() }}
            pub async fn run(&mut self, body: u32, cx: &mut impl Cx<Self>) {{
                let argument = self.draw();
                let result = match body {{ {} _ => unreachable!() }};
                self.note(result, cx);
            }}
            LAUNCH
        }}",
        calls.collect::<String>()
    );
    let folder = env::var("OUT_DIR").expect("cargo sets it");
    let launch = "#[start] fn launch(&mut self, cx: &mut impl Cx<Self>) { self.begin(cx); }
        pub async fn pest(&mut self, victim: ActivityId, at: Delay, cx: &mut impl Cx<Self>) {
            hold(at).await;
            victim.interrupt(cx);
        }";
    let lowered = format!("#[activities] {}", methods.replace("LAUNCH", launch));
    fs::write(Path::new(&folder).join("lowered.rs"), lowered)?;
    fs::write(
        Path::new(&folder).join("ordinary.rs"),
        methods.replace("LAUNCH", ""),
    )
}
