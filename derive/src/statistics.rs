//! `#[derive(Statistics)]`: a struct's fields are numbered in order, and named after themselves.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Member, parse_quote};

/// `module` is the path of the kernel's module `statistics`.
pub fn expand(mut input: DeriveInput, module: &TokenStream) -> TokenStream {
    let Data::Struct(data) = &input.data else {
        let message = "only a struct of statistics can derive `Statistics`";
        return Error::new(input.ident.span(), message).into_compile_error();
    };
    let (mut tallies, mut handles, mut names) = (quote!(0), TokenStream::new(), TokenStream::new());
    let is_generic = !input.generics.params.is_empty();
    for (member, field) in data.fields.members().zip(&data.fields) {
        let kind = &field.ty;
        let part = quote_spanned!(kind.span()=> <#kind as #module::Statistics>);
        let name = match &member {
            Member::Named(name) => name.unraw().to_string(),
            Member::Unnamed(position) => position.index.to_string(),
        };
        handles.extend(quote!(#member: #part::at(_first + #tallies),));
        names.extend(quote!(_names.within(#name, |_names| #part::name(&self.#member, _names));));
        tallies.extend(quote!(+ #part::TALLIES));
        if is_generic {
            let bounds = &mut input.generics.make_where_clause().predicates;
            bounds.push(parse_quote!(#kind: #module::Statistics));
        }
    }
    let name = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #[automatically_derived]
        impl #parameters #module::Statistics for #name #arguments #bounds {
            const TALLIES: ::core::primitive::u32 = #tallies;

            #[inline(always)]
            fn at(_first: ::core::primitive::u32) -> Self {
                Self { #handles }
            }

            fn name(&self, _names: &mut #module::Names<'_>) {
                #names
            }
        }
    }
}
