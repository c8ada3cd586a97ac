//! Takes the waits out of an expression, and keeps the order in which its parts are worked out.

use syn::spanned::Spanned;
use syn::{BinOp, Error, Expr, UnOp, parse_quote};

use super::lower::Lowerer;
use super::scopes::Held;
use super::syntax::{has_wait, is_capitalised, name_of};

/// How an expression uses one of its parts.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Value,
    /// It may be changed or borrowed where it is, so it must not be copied.
    Place,
}

impl Lowerer<'_> {
    /// Emits everything up to the expression's last wait, and leaves in it what remains.
    pub fn hoist(&mut self, expr: &mut Expr) {
        if !has_wait(expr) {
            return;
        }
        match expr {
            Expr::Await(wait) => *expr = self.wait(wait.clone()),
            Expr::Block(_)
            | Expr::If(_)
            | Expr::Match(_)
            | Expr::Loop(_)
            | Expr::While(_)
            | Expr::ForLoop(_) => *expr = self.join(expr.clone()),
            Expr::Binary(syn::ExprBinary {
                left,
                op: BinOp::And(_),
                right,
                ..
            }) => {
                *expr = self.join(parse_quote!(if (#left) { #right } else { false }));
            }
            Expr::Binary(syn::ExprBinary {
                left,
                op: BinOp::Or(_),
                right,
                ..
            }) => {
                *expr = self.join(parse_quote!(if (#left) { true } else { #right }));
            }
            _ => self.hoist_parts(expr),
        }
    }

    fn hoist_parts(&mut self, expr: &mut Expr) {
        let span = expr.span();
        let mut parts = parts(expr);
        let Some(last) = parts.iter().rposition(|(part, _)| has_wait(part)) else {
            let text = "an activity cannot wait in here; write `let value = ...await;` before it";
            return self.refuse(Error::new(span, text));
        };
        for (position, (part, role)) in parts.iter_mut().enumerate().take(last + 1) {
            self.hoist(part);
            if position < last {
                self.settle(part, *role);
            }
        }
    }

    /// Works out a part that comes before a wait.
    fn settle(&mut self, part: &mut Expr, role: Role) {
        let is_variable = name_of(part).is_some_and(|name| self.scopes.find(&name).is_some());
        match part {
            Expr::Lit(_) | Expr::Closure(_) => {}
            Expr::Path(_) if !is_variable || role == Role::Place => {}
            Expr::Paren(inner) => self.settle(&mut inner.expr, role),
            Expr::Reference(inner) => self.settle(&mut inner.expr, Role::Place),
            Expr::Field(field) if role == Role::Place => self.settle(&mut field.base, role),
            Expr::Unary(syn::ExprUnary {
                op: UnOp::Deref(_),
                expr,
                ..
            }) if role == Role::Place => {
                self.settle(expr, role);
            }
            Expr::Index(element) if role == Role::Place => {
                self.settle(&mut element.expr, role);
                self.settle(&mut element.index, Role::Value);
            }
            _ => {
                let (holds, value) = (self.holds(part), self.plain(part.clone()));
                *part = self.temporary(&value, holds, part.span());
            }
        }
    }

    /// The claims that the value of an expression without waits may have in it.
    pub fn holds(&self, expr: &Expr) -> Vec<Held> {
        let mut names = Vec::new();
        moved_names(expr, &mut names);
        let variables = names.iter().filter_map(|name| self.scopes.find(name));
        let holds = variables.flat_map(|variable| &self.scopes.variables[variable].holds);
        holds.copied().collect()
    }
}

/// The variables that become part of an expression's value.
fn moved_names(expr: &Expr, names: &mut Vec<String>) {
    const UNWRAPPING: [&str; 5] = ["unwrap", "expect", "ok", "ok_or", "map_err"];
    let parts: Vec<&Expr> = match expr {
        Expr::Paren(inner) => vec![&inner.expr],
        Expr::Try(inner) => vec![&inner.expr],
        Expr::Tuple(tuple) => tuple.elems.iter().collect(),
        Expr::Array(array) => array.elems.iter().collect(),
        Expr::Struct(value) => value.fields.iter().map(|field| &field.expr).collect(),
        Expr::MethodCall(call) if UNWRAPPING.iter().any(|name| call.method == name) => {
            vec![&call.receiver]
        }
        Expr::Call(call) if is_constructor(&call.func) => call.args.iter().collect(),
        _ => return names.extend(name_of(expr)),
    };
    parts.into_iter().for_each(|part| moved_names(part, names));
}

fn is_constructor(function: &Expr) -> bool {
    matches!(function, Expr::Path(path)
        if path.path.segments.last().is_some_and(|last| is_capitalised(&last.ident)))
}

/// An expression's parts, in the order in which Rust works them out.
fn parts(expr: &mut Expr) -> Vec<(&mut Expr, Role)> {
    use Role::{Place, Value};
    fn values<'a>(parts: impl IntoIterator<Item = &'a mut Expr>) -> Vec<(&'a mut Expr, Role)> {
        parts.into_iter().map(|part| (part, Value)).collect()
    }
    fn after<'a>(
        first: &'a mut Expr,
        rest: impl IntoIterator<Item = &'a mut Expr>,
    ) -> Vec<(&'a mut Expr, Role)> {
        [(first, Place)].into_iter().chain(values(rest)).collect()
    }
    match expr {
        Expr::Assign(assign) => vec![(&mut assign.right, Value), (&mut assign.left, Place)],
        Expr::Binary(binary) => match is_assignment(binary.op) {
            true => vec![(&mut binary.right, Value), (&mut binary.left, Place)],
            false => values([&mut *binary.left, &mut *binary.right]),
        },
        Expr::Call(call) => after(&mut call.func, &mut call.args),
        Expr::MethodCall(call) => after(&mut call.receiver, &mut call.args),
        Expr::Index(element) => after(&mut element.expr, [&mut *element.index]),
        Expr::Array(array) => values(&mut array.elems),
        Expr::Tuple(tuple) => values(&mut tuple.elems),
        Expr::Range(range) => values(
            range
                .start
                .as_deref_mut()
                .into_iter()
                .chain(range.end.as_deref_mut()),
        ),
        Expr::Struct(value) => {
            let fields = value.fields.iter_mut().map(|field| {
                // `Job { size }` has to become `Job { size: temporary }`.
                field.colon_token.get_or_insert_default();
                &mut field.expr
            });
            values(fields.chain(value.rest.as_deref_mut()))
        }
        Expr::Return(jump) => values(jump.expr.as_deref_mut()),
        Expr::Break(jump) => values(jump.expr.as_deref_mut()),
        Expr::Cast(syn::ExprCast { expr, .. })
        | Expr::Field(syn::ExprField { base: expr, .. })
        | Expr::Group(syn::ExprGroup { expr, .. })
        | Expr::Paren(syn::ExprParen { expr, .. })
        | Expr::Reference(syn::ExprReference { expr, .. })
        | Expr::Repeat(syn::ExprRepeat { expr, .. })
        | Expr::Try(syn::ExprTry { expr, .. })
        | Expr::Unary(syn::ExprUnary { expr, .. }) => values([&mut **expr]),
        _ => Vec::new(),
    }
}

fn is_assignment(operator: BinOp) -> bool {
    use BinOp::*;
    matches!(
        operator,
        AddAssign(_)
            | SubAssign(_)
            | MulAssign(_)
            | DivAssign(_)
            | RemAssign(_)
            | BitXorAssign(_)
            | BitAndAssign(_)
            | BitOrAssign(_)
            | ShlAssign(_)
            | ShrAssign(_)
    )
}
