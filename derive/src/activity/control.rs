//! Lowers blocks, branches and loops that have a wait inside.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{
    Block, Error, Expr, ExprForLoop, ExprIf, ExprLoop, ExprMatch, Local, Pat, Stmt, parse_quote,
    parse_quote_spanned,
};

use super::graph::Kind;
use super::lower::{Breakable, Lowerer, Target};
use super::syntax::{conjuncts, has_wait, label, match_of};
use crate::local;

impl Lowerer<'_> {
    /// Lowers an expression whose value goes to `target`.
    pub fn expr_into(&mut self, expr: Expr, target: Target) {
        let waits = has_wait(&expr);
        match expr {
            Expr::Paren(inner) if waits => self.expr_into(*inner.expr, target),
            Expr::Block(block) => {
                let label = block.label.map(|label| label.name);
                let (head, exit) = (None, target);
                self.breakables.push(Breakable { label, head, exit });
                self.block_into(block.block, target);
                self.breakables.pop();
            }
            Expr::If(branch) if waits => self.in_scope(|this| this.if_into(branch, target)),
            Expr::Match(choice) => self.in_scope(|this| this.match_into(choice, target)),
            Expr::Loop(looped) if waits => self.loop_into(looped, target),
            Expr::While(looped) if waits => {
                let (label, condition, body) = (looped.label, looped.cond, looped.body);
                let looped = parse_quote!(#label loop { if #condition #body else { break } });
                self.loop_into(looped, target);
            }
            Expr::ForLoop(looped) if waits => self.in_scope(|this| this.for_into(looped, target)),
            Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) => self.statement(expr),
            mut expr => {
                self.hoist(&mut expr);
                let (holds, value) = (self.holds(&expr), self.plain(expr));
                let jump = self.jump(target, &value, &holds);
                self.emit_last(jump);
            }
        }
    }

    pub fn block_into(&mut self, block: Block, target: Target) {
        self.in_scope(|this| {
            let mut statements = block.stmts.into_iter().peekable();
            while let Some(statement) = statements.next() {
                let is_last = statements.peek().is_none();
                let (expr, semicolon) = match statement {
                    Stmt::Expr(expr, semicolon) => (expr, semicolon),
                    Stmt::Macro(syn::StmtMacro {
                        attrs,
                        mac,
                        semi_token,
                    }) => (Expr::Macro(syn::ExprMacro { attrs, mac }), semi_token),
                    Stmt::Item(item) => {
                        this.items.extend(quote!(#item));
                        continue;
                    }
                    Stmt::Local(local) => {
                        this.let_statement(local);
                        continue;
                    }
                };
                match semicolon {
                    None if is_last => return this.expr_into(expr, target),
                    // A block that ends with `panic!();` has any type, which only the compiler knows.
                    Some(_) if is_last && !has_wait(&expr) && !is_jump(&expr) => {
                        let value = this.plain(expr);
                        let jump = this.jump(target, &quote!({ #value; }), &[]);
                        return this.emit_last(jump);
                    }
                    _ => this.statement(expr),
                }
            }
            let jump = this.jump(
                target,
                &quote_spanned!(block.brace_token.span.close()=> ()),
                &[],
            );
            this.emit_last(jump);
        });
    }

    fn statement(&mut self, mut expr: Expr) {
        self.hoist(&mut expr);
        let (ends, is_name) = (is_jump(&expr), matches!(expr, Expr::Path(_)));
        let code = self.plain(expr);
        match (ends, is_name) {
            (true, _) => self.emit_last(quote!(#code;)),
            (false, true) => self.emit(quote!(let _ = #code;)),
            (false, false) => self.emit(quote!(#code;)),
        }
    }

    fn let_statement(&mut self, local: Local) {
        let Local {
            attrs,
            let_token,
            pat,
            init,
            semi_token,
        } = local;
        let Some(init) = init else {
            self.before_hiding(&[&pat], quote!(()));
            self.emit(quote!(#(#attrs)* #let_token #pat #semi_token));
            let first = self.scopes.variables.len();
            self.declare(&pat, &[]);
            let declared = self.scopes.variables[first..].iter_mut();
            return declared.for_each(|variable| variable.has_value = false);
        };
        let mut value = *init.expr;
        self.hoist(&mut value);
        let (holds, value) = (self.holds(&value), self.plain(value));
        let value = self.before_hiding(&[&pat], value);
        let code = match init.diverge {
            None => value,
            Some((else_token, otherwise)) => {
                let otherwise = self.branch(|this| this.diverge(*otherwise));
                quote!((#value) #else_token { #otherwise })
            }
        };
        self.emit(quote!(#(#attrs)* #let_token #pat = #code #semi_token));
        self.declare(&pat, &holds);
    }

    /// Lowers the `else` of a `let`, which must not come to its end.
    fn diverge(&mut self, otherwise: Expr) {
        let (span, rt, never) = (otherwise.span(), self.rt.clone(), local("never"));
        let end = self.join(otherwise);
        let end = self.plain(end);
        self.emit_last(quote_spanned!(span=> let #never: #rt::Infallible = #end; match #never {}));
    }

    /// Lowers an expression with branches, and gives the variable in which they leave its value.
    pub fn join(&mut self, expr: Expr) -> Expr {
        let (join, span) = (self.new_arm(Kind::Join), expr.span());
        self.expr_into(expr, self.target(join));
        self.start_join(join, span)
    }

    fn if_into(&mut self, branch: ExprIf, target: Target) {
        let (then, span) = (branch.then_branch, branch.if_token.span);
        let otherwise = match branch.else_branch {
            Some((_, otherwise)) => *otherwise,
            None => parse_quote_spanned!(span=> ()),
        };
        match conjuncts(&branch.cond)[..] {
            [Expr::Let(test)] => {
                let arms = [
                    (&*test.pat, parse_quote!(#then)),
                    (&parse_quote!(_), otherwise),
                ];
                self.match_into(match_of((*test.expr).clone(), arms), target);
            }
            ref chain if chain.iter().any(|test| matches!(test, Expr::Let(_))) => {
                let done = label(&format!("chain_{}", self.breakables.len()));
                let tests = chain.iter().rev();
                let nested = tests.fold(
                    quote!(break #done (#then);),
                    |inner, test| quote!(if #test { #inner }),
                );
                self.expr_into(parse_quote!(#done: { #nested #otherwise }), target);
            }
            _ => {
                let mut condition = *branch.cond;
                self.hoist(&mut condition);
                let condition = self.plain(condition);
                let then = self.branch(|this| this.block_into(then, target));
                let otherwise = self.branch(|this| this.expr_into(otherwise, target));
                self.emit_last(quote!(if (#condition) { #then } else { #otherwise }));
            }
        }
    }

    fn match_into(&mut self, choice: ExprMatch, target: Target) {
        let mut value = *choice.expr;
        self.hoist(&mut value);
        let (holds, value) = (self.holds(&value), self.plain(value));
        let patterns: Vec<&Pat> = choice.arms.iter().map(|arm| &arm.pat).collect();
        let value = self.before_hiding(&patterns, value);
        let mut arms = TokenStream::new();
        for syn::Arm {
            attrs,
            pat,
            guard,
            body,
            ..
        } in choice.arms
        {
            let mut test = None;
            let body = self.branch(|this| {
                this.declare(&pat, &holds);
                test = guard.map(|(_, guard)| this.guard_of_arm(*guard));
                this.expr_into(*body, target);
            });
            arms.extend(quote!(#(#attrs)* #pat #test => { #body }));
        }
        let match_token = choice.match_token;
        self.emit_last(quote!(#match_token (#value) { #arms }));
    }

    fn guard_of_arm(&mut self, guard: Expr) -> TokenStream {
        if has_wait(&guard) {
            let text =
                "the guard of a `match` arm cannot wait; test it with an `if` inside the arm";
            self.refuse(Error::new_spanned(&guard, text));
        }
        let guard = self.plain(guard);
        quote!(if #guard)
    }

    fn loop_into(&mut self, looped: ExprLoop, exit: Target) {
        let arm = self.new_arm(Kind::Head);
        let head = self.target(arm);
        let entry = self.jump(head, &quote!(()), &[]);
        self.emit_last(entry);
        self.start(arm, &quote!(()));
        let label = looped.label.map(|label| label.name);
        self.breakables.push(Breakable {
            label,
            head: Some(head),
            exit,
        });
        self.block_into(looped.body, head);
        self.breakables.pop();
    }

    fn for_into(&mut self, looped: ExprForLoop, exit: Target) {
        let ExprForLoop {
            label,
            pat,
            mut expr,
            body,
            ..
        } = looped;
        let span = expr.span();
        self.walk(&mut expr);
        self.hoist(&mut expr);
        let values = self.plain(*expr);
        let cursor = self.temporary(&values, Vec::new(), span);
        let looped = parse_quote! {
            #label loop {
                match #cursor.advance() {
                    ::core::option::Option::Some(#pat) => #body,
                    ::core::option::Option::None => break,
                }
            }
        };
        self.loop_into(looped, exit);
    }

    /// Makes what a `for` loop goes over a cursor that can be saved.
    fn walk(&self, values: &mut Expr) {
        match values {
            Expr::MethodCall(call) if call.method == "into_iter" => {
                *values = (*call.receiver).clone();
                self.walk(values);
            }
            Expr::MethodCall(call)
                if ["rev", "step_by", "enumerate"]
                    .iter()
                    .any(|name| call.method == name) =>
            {
                self.walk(&mut call.receiver);
            }
            _ => {
                let rt = &self.rt;
                *values = parse_quote_spanned!(values.span()=> #rt::walk(#values));
            }
        }
    }
}

fn is_jump(expr: &Expr) -> bool {
    matches!(expr, Expr::Return(_) | Expr::Break(_) | Expr::Continue(_))
}
