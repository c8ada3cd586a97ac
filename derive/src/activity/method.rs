//! A method of an `#[activities]` block: its marks and its parameters.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{Error, FnArg, ImplItemFn, Pat, PatType, Result, ReturnType, Type, TypeParamBound};

use crate::local;

#[derive(Clone)]
pub struct Method {
    pub function: ImplItemFn,
    /// Whether it has `#[start]`.
    pub starts: bool,
    /// The ports in its `#[on(..)]`s.
    pub ports: Vec<Ident>,
}

impl Method {
    /// Takes the marks off a method.
    pub fn take(function: &mut ImplItemFn) -> Result<Self> {
        let is_mark =
            |mark: &mut syn::Attribute| mark.path().is_ident("start") || mark.path().is_ident("on");
        let marks: Vec<_> = function.attrs.extract_if(.., is_mark).collect();
        let mut method = Self {
            function: function.clone(),
            starts: false,
            ports: Vec::new(),
        };
        for mark in marks {
            if mark.path().is_ident("start") {
                mark.meta.require_path_only()?;
                method.starts = true;
            } else {
                let usage = "name the input field whose messages this handles, as in `#[on(jobs)]`";
                let port = mark
                    .parse_args()
                    .map_err(|_| Error::new_spanned(&mark, usage));
                method.ports.push(port?);
            }
        }
        method.check()?;
        Ok(method)
    }

    fn check(&self) -> Result<()> {
        let signature = &self.function.sig;
        if !self.is_async() && !self.starts && self.ports.is_empty() {
            return Ok(());
        }
        let refuse = |tokens: &dyn ToTokens, text| Err(Error::new_spanned(tokens, text));
        if signature
            .receiver()
            .is_none_or(|own| own.reference.is_none())
        {
            return refuse(self.name(), "the first parameter must be `&mut self`");
        }
        if !signature.generics.params.is_empty() {
            let text = "an activity or a handler cannot be generic; give each parameter a type, \
                        and take the context as `cx: &mut impl Cx<Self>`";
            return refuse(&signature.generics, text);
        }
        for (position, argument) in self.arguments().enumerate() {
            if matches!(*argument.ty, Type::Reference(_) | Type::ImplTrait(_)) {
                let text = "an argument is saved with its activity, so it must be plain data: pass \
                            a copy or an index. The context is `cx: &mut impl Cx<Self>`";
                return refuse(&argument.ty, text);
            } else if self.starts {
                let text = "a `#[start]` method takes no arguments but `cx`; read a field instead";
                return refuse(argument, text);
            } else if position > 0 && !self.ports.is_empty() {
                return refuse(argument, "a handler takes only its message, and `cx`");
            }
        }
        Ok(())
    }

    pub fn is_async(&self) -> bool {
        self.function.sig.asyncness.is_some()
    }

    pub fn name(&self) -> &Ident {
        &self.function.sig.ident
    }

    /// All parameters but `self`.
    pub fn parameters(&self) -> impl Iterator<Item = &PatType> {
        let inputs = self.function.sig.inputs.iter();
        inputs.filter_map(|input| match input {
            FnArg::Typed(typed) => Some(typed),
            FnArg::Receiver(_) => None,
        })
    }

    /// All parameters but `self` and the context.
    pub fn arguments(&self) -> impl Iterator<Item = &PatType> {
        self.parameters().filter(|typed| !is_context(&typed.ty))
    }

    /// The name of its context, or a hidden one.
    pub fn context(&self) -> Ident {
        let context = self.parameters().find(|typed| is_context(&typed.ty));
        match context.map(|typed| &*typed.pat) {
            Some(Pat::Ident(pattern)) => pattern.ident.clone(),
            _ => local("cx"),
        }
    }

    /// `self`, as its body knows it.
    pub fn receiver(&self) -> TokenStream {
        let receiver = self.function.sig.receiver();
        receiver.map(|own| own.self_token).to_token_stream()
    }

    pub fn output(&self) -> TokenStream {
        match &self.function.sig.output {
            ReturnType::Default => quote!(()),
            ReturnType::Type(_, kind) if matches!(**kind, Type::Never(_)) => {
                quote!(::core::convert::Infallible)
            }
            ReturnType::Type(_, kind) => kind.to_token_stream(),
        }
    }

    /// Names for its arguments.
    pub fn argument_names(&self) -> Vec<Ident> {
        let numbers = 0..self.arguments().count();
        (numbers.map(|number| local(&format!("argument_{number}")))).collect()
    }

    /// One item for each parameter: `context` for that, and `argument` of each other and its name.
    pub fn each_parameter(
        &self,
        context: &TokenStream,
        argument: impl Fn(&Ident, &Type) -> TokenStream,
    ) -> Vec<TokenStream> {
        let mut names = self.argument_names().into_iter();
        let item = |typed: &PatType| match is_context(&typed.ty) {
            true => Some(context.clone()),
            false => Some(argument(&names.next()?, &typed.ty)),
        };
        self.parameters().filter_map(item).collect()
    }

    /// A call of it, with arguments of those names.
    pub fn call(&self, receiver: &TokenStream, context: &TokenStream) -> TokenStream {
        let name = self.name();
        let values = self.each_parameter(context, |name, _| quote!(#name));
        quote!(Self::#name(#receiver, #(#values),*))
    }
}

/// Whether it is written as `&mut impl Cx<..>`.
fn is_context(kind: &Type) -> bool {
    let is_cx = |bound: &TypeParamBound| {
        matches!(bound, TypeParamBound::Trait(bound)
            if bound.path.segments.last().is_some_and(|last| last.ident == "Cx"))
    };
    matches!(kind, Type::Reference(reference)
        if matches!(&*reference.elem, Type::ImplTrait(traits) if traits.bounds.iter().any(is_cx)))
}
