//! The methods that stand for one activity: the call that users write, and the step that runs it.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{GenericParam, ItemImpl};

use super::graph::{Arm, Kind};
use super::lower::Lowered;
use super::method::Method;
use super::syntax::{label, pairs};
use crate::local;

fn step_of(activity: &Method) -> Ident {
    format_ident!("__step_{}", activity.name().unraw())
}

/// The type in which its arguments wait for it to begin.
fn arguments_of(activity: &Method, rt: &TokenStream) -> TokenStream {
    let types = activity.arguments().map(|argument| &argument.ty);
    pairs(types.map(|kind| quote_spanned!(kind.span()=> #rt::Local<#kind>)))
}

/// The variant of `__Frame` for an arm.
pub fn variant(arm: usize) -> Ident {
    format_ident!("At{arm}")
}

pub fn methods(
    activity: &Method,
    number: usize,
    lowered: Lowered,
    block: &ItemImpl,
    root: &TokenStream,
) -> TokenStream {
    let (module, rt) = (
        quote!(#root::component),
        quote!(#root::component::generated),
    );
    let captures: Vec<_> = (block.generics.params.iter())
        .filter_map(|parameter| match parameter {
            GenericParam::Type(parameter) => Some(&parameter.ident),
            GenericParam::Const(parameter) => Some(&parameter.ident),
            GenericParam::Lifetime(_) => None,
        })
        .collect();
    let (attributes, visibility) = (&activity.function.attrs, &activity.function.vis);
    let of_kind = |is_doc| {
        let attributes = attributes.iter();
        attributes.filter(move |attribute| attribute.path().is_ident("doc") == is_doc)
    };
    let (docs, other_attributes) = (of_kind(true), of_kind(false));
    let (name, step, output) = (activity.name(), step_of(activity), activity.output());
    let parameters = activity.each_parameter(
        &quote!(_: &dyn #rt::Observer),
        |name, kind| quote!(#name: #kind),
    );
    let names = activity
        .argument_names()
        .into_iter()
        .zip(activity.arguments());
    let values = pairs(names.map(|(name, typed)| quote_spanned!(typed.span()=> #rt::keep(#name))));
    let arguments = arguments_of(activity, &rt);
    let (receiver, cx) = (activity.receiver(), activity.context());
    let [progress, signal, witness, state] = ["progress", "signal", "witness", "state"].map(local);
    let (frame, frame_type) = frame(&lowered.arms, root);
    let (items, dispatch) = (lowered.items, label("dispatch"));
    let machine = machine(lowered.arms, &rt);
    quote! {
        #(#docs)*
        #[inline(always)]
        #[allow(clippy::too_many_arguments)]
        #visibility fn #name(&self, #(#parameters),*)
            -> impl #module::Activity<Self, Output = #output> + use<#(#captures),*>
        {
            let frame = #rt::frame_of::<Self, _, _>(|this, progress, signal, cx| {
                Self::#step(this, progress, signal, cx)
            });
            #rt::Call::<Self, #number, #arguments, #output, _>::new(#values, frame)
        }

        // These lints would be about the shape that the macro gives the body.
        #[allow(
            unreachable_code, unreachable_patterns, unused_assignments, unused_braces,
            unused_labels, unused_mut, unused_parens, clippy::blocks_in_conditions,
            clippy::diverging_sub_expression, clippy::let_unit_value, clippy::never_loop,
            clippy::type_complexity, clippy::unit_arg
        )]
        #(#other_attributes)*
        fn #step<__X: #module::Cx<Self>>(
            &mut #receiver,
            #progress: &mut dyn #rt::Any,
            #signal: #rt::Signal,
            #cx: &mut __X,
        ) -> (#rt::Poll<#output>, #rt::PhantomData<impl #rt::Frame + use<#(#captures,)* __X>>) {
            #frame
            #items
            let _ = &#cx;
            let #witness = #rt::PhantomData::<#frame_type>;
            let #progress = #rt::progress::<#arguments, _>(#progress, #witness);
            let mut #state = *#progress;
            #dispatch: loop {
                #machine
            }
        }
    }
}

pub fn body(activity: &Method, number: usize, block: &ItemImpl, root: &TokenStream) -> TokenStream {
    let rt = quote!(#root::component::generated);
    let (parameters, _, bounds) = block.generics.split_for_impl();
    let (owner, step) = (&block.self_ty, step_of(activity));
    let (arguments, output) = (arguments_of(activity, &rt), activity.output());
    quote! {
        #[automatically_derived]
        impl #parameters #rt::Body<#number, #arguments, #output> for #owner #bounds {
            #[inline(always)]
            fn step(
                &mut self,
                progress: &mut dyn #rt::Any,
                signal: #rt::Signal,
                cx: &mut impl #root::component::Cx<Self>,
            ) -> #rt::Poll<#output> {
                Self::#step(self, progress, signal, cx).0
            }
        }
    }
}

/// The enum with a variant for each wait and each loop's head, and its type with holes.
fn frame(arms: &[Arm], root: &TokenStream) -> (TokenStream, TokenStream) {
    let rt = quote!(#root::component::generated);
    let (mut variants, mut sites) = (Vec::new(), Vec::new());
    let (mut waits, mut data) = (Vec::new(), Vec::new());
    for arm in arms {
        let name = variant(arm.number);
        let [own, kept] = ["Own", "Kept"].map(|part| format_ident!("{part}{}", arm.number));
        match &arm.kind {
            Kind::Entry | Kind::Join => continue,
            Kind::Head => {
                sites.push(quote!(Self::#name(..) => ::core::option::Option::None));
                data.push(own.clone());
            }
            Kind::Wait(site) => {
                sites.push(quote! {
                    Self::#name(ref wait, _) => #root::component::Wait::__site(wait)
                        .or(::core::option::Option::Some(&#site))
                });
                waits.push(own.clone());
            }
        }
        variants.push(quote!(#name(#own, #kept)));
        data.push(kept);
    }
    let holes = waits.iter().chain(&data).map(|_| quote!(_));
    let definition = quote! {
        #[derive(::core::clone::Clone, ::core::marker::Copy, #root::Portable)]
        enum __Frame<#(#waits,)* #(#data,)*> {
            #(#variants,)*
        }

        impl<#(#waits: #root::component::Wait,)* #(#data: #root::storage::Item,)*> #rt::Frame
            for __Frame<#(#waits,)* #(#data,)*>
        {
            fn site(&self) -> ::core::option::Option<&'static #rt::Site> {
                match *self {
                    #(#sites,)*
                }
            }
        }
    };
    (definition, quote!(__Frame<#(#holes),*>))
}

/// Nests the arms so that each follows a labelled block that holds all before it. A jump forwards
/// is then a `break`, and the compiler meets each variable's definition before its uses.
fn machine(arms: Vec<Arm>, rt: &TokenStream) -> TokenStream {
    let [state, own, kept] = ["state", "own", "kept"].map(local);
    let entries = arms.iter().map(|arm| {
        let (name, label) = (variant(arm.number), label(&format!("arm_{}", arm.number)));
        match arm.kind {
            Kind::Join => quote!(),
            Kind::Entry => quote!(#rt::Progress::Fresh(#own) => break #label (#own, ()),),
            Kind::Head | Kind::Wait(_) => quote! {
                #rt::Progress::At(__Frame::#name(#own, #kept)) => break #label (#own, #kept),
            },
        }
    });
    let dispatch = quote!(match #state { #(#entries)* });
    arms.into_iter().fold(dispatch, |before, arm| {
        let (label, pattern, code) = (label(&format!("arm_{}", arm.number)), arm.pattern, arm.code);
        quote!(let #pattern = #label: { #before }; #code)
    })
}
