//! What the runtime needs of a whole block: one type for any activity, the start, and the handlers.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::ItemImpl;

use super::method::Method;
use super::text;
use crate::component::handler_of;
use crate::local;

/// Runs a plain method, or spawns an activity.
fn launch(method: &Method, root: &TokenStream) -> TokenStream {
    let (cx, activity) = (local("cx"), local("activity"));
    let call = method.call(&quote!(self), &quote!(#cx));
    match method.is_async() {
        true => quote!(let #activity = #call; #root::component::Cx::spawn(#cx, #activity);),
        false => quote!(#call;),
    }
}

/// A method for each port that `method` handles.
pub fn handlers(method: &Method, root: &TokenStream) -> TokenStream {
    let (cx, message, launch) = (local("cx"), local("argument_0"), launch(method, root));
    let written = method.arguments().next().map(|argument| &argument.ty);
    let kind = written.map_or(quote!(impl ::core::marker::Sized), |kind| quote!(#kind));
    let expected = written.map_or(quote!(_), |kind| quote!(#kind));
    let handlers = method.ports.iter().map(|port| {
        let (handler, receiver) = (handler_of(port), quote!(self));
        let field = quote_spanned!(port.span()=> &#receiver.#port);
        quote! {
            #[doc(hidden)]
            #[inline(always)]
            #[allow(private_interfaces)]
            pub fn #handler(&mut self, #message: #kind, #cx: &mut impl #root::component::Cx<Self>) {
                let _: &#root::component::Input<#expected> = #field;
                #launch
            }
        }
    });
    handlers.collect()
}

pub fn activities(
    methods: &[Method],
    code: &TokenStream,
    block: &ItemImpl,
    root: &TokenStream,
) -> TokenStream {
    let (module, cx, component) = (quote!(#root::component), local("cx"), local("component"));
    let rt = quote!(#module::generated);
    let activities = || methods.iter().filter(|method| method.is_async());
    let kinds: Vec<_> = (0..activities().count())
        .map(|number| format_ident!("Activity{number}"))
        .collect();
    let calls = activities().map(|activity| {
        let names = activity.argument_names();
        let types = activity.arguments().map(|argument| &argument.ty);
        let call = activity.call(&quote!(#component), &quote!(#cx));
        quote!(#rt::call_of(|#component: &Self, #cx, (#(#names,)*): (#(#types,)*)| #call))
    });
    let starts = methods.iter().filter(|method| method.starts);
    let starts = starts.map(|method| launch(method, root));
    let (parameters, _, bounds) = block.generics.split_for_impl();
    let owner = &block.self_ty;
    let checksum = text::checksum(code.clone());
    let has_deadlines = text::find_word(code.clone(), &["timeout", "first"]).is_some();
    quote! {
        #[automatically_derived]
        impl #parameters #rt::Activities for #owner #bounds {
            const CODE: u64 = #checksum;
            const HAS_DEADLINES: bool = #has_deadlines;

            #[inline(always)]
            #[allow(unused_variables, unused_mut, clippy::too_many_arguments)]
            fn roots() -> #rt::PhantomData<impl #rt::Roots<Self>> {
                #[derive(::core::clone::Clone, ::core::marker::Copy, #root::Portable)]
                enum __Root<#(#kinds),*> {
                    #(#kinds(#kinds),)*
                }

                impl<__C: #module::Component, #(#kinds: #module::Activity<__C>),*> #rt::Roots<__C>
                    for __Root<#(#kinds),*>
                {
                    #[inline(always)]
                    fn adopt(activity: impl #module::Activity<__C>) -> Self {
                        ::core::option::Option::None
                            #(.or(#rt::cast(activity).map(Self::#kinds)))*
                            .expect("an activity is one of its component's")
                    }

                    #[inline(always)]
                    fn resume(
                        &mut self,
                        signal: #rt::Signal,
                        component: &mut __C,
                        cx: &mut impl #module::Cx<__C>,
                    ) -> bool {
                        match *self {
                            #(Self::#kinds(ref mut it) => it.__run(signal, component, cx),)*
                        }
                    }

                    fn site(&self) -> ::core::option::Option<&'static #rt::Site> {
                        match *self {
                            #(Self::#kinds(ref it) => #module::Wait::__site(it),)*
                        }
                    }
                }

                #[inline(always)]
                fn __any_of<#(#kinds),*>(
                    #(_: #rt::PhantomData<#kinds>),*
                ) -> #rt::PhantomData<__Root<#(#kinds),*>> {
                    #rt::PhantomData
                }

                __any_of(#(#calls),*)
            }

            fn start(&mut self, #cx: &mut impl #module::Cx<Self>) {
                #(#starts)*
            }
        }
    }
}
