//! `#[derive(Resumable)]`: a model's fingerprint is its type's name and its fields.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Attribute, Data, DeriveInput, Error, Expr, parse_quote};

/// `root` is the path of the crate that the user depends on.
pub fn expand(mut input: DeriveInput, root: &TokenStream) -> Result<TokenStream, Error> {
    let Data::Struct(data) = &input.data else {
        let message = "only a struct can derive `Resumable`; implement it by hand";
        return Err(Error::new(input.ident.span(), message));
    };
    let (mut name, mut version) = (input.ident.to_string(), TokenStream::new());
    for attribute in ours(&input.attrs) {
        attribute.parse_nested_meta(|option| {
            if option.path.is_ident("name") {
                name = option.value()?.parse::<syn::LitStr>()?.value();
            } else if option.path.is_ident("version") {
                let number: Expr = option.value()?.parse()?;
                version = quote!(fn version(&self) -> ::core::primitive::u32 { #number });
            } else {
                return Err(option.error("a model takes `name = \"...\"` and `version = N`"));
            }
            Ok(())
        })?;
    }
    let parameter = quote!(#root::Parameter);
    let is_generic = input.generics.type_params().next().is_some();
    let mut fields = TokenStream::new();
    for (member, field) in data.fields.members().zip(&data.fields) {
        if is_skipped(&field.attrs)? {
            continue;
        }
        let kind = &field.ty;
        let fingerprint = quote_spanned!(kind.span()=> <#kind as #parameter>::fingerprint);
        fields.extend(quote!(#fingerprint(&self.#member, put);));
        if is_generic {
            let bounds = &mut input.generics.make_where_clause().predicates;
            bounds.push(parse_quote!(#kind: #parameter));
        }
    }
    if is_generic {
        let portable = quote!(#root::Portable);
        let model =
            quote!(#root::Model<State: #portable, Observation: #portable, Tally: #portable>);
        (input.generics.make_where_clause().predicates).push(parse_quote!(Self: #model));
    }
    let model = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        #[automatically_derived]
        impl #parameters #root::Resumable for #model #arguments #bounds {
            fn fingerprint(&self, put: &mut impl ::core::ops::FnMut(::core::primitive::u64)) {
                #parameter::fingerprint(&#name, put);
                #fields
            }

            #version
        }
    })
}

fn ours(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("resumable"))
}

fn is_skipped(attributes: &[Attribute]) -> Result<bool, Error> {
    for attribute in ours(attributes) {
        attribute.parse_nested_meta(|option| match option.path.is_ident("skip") {
            true => Ok(()),
            false => Err(option.error("a field takes only `skip`")),
        })?;
    }
    Ok(ours(attributes).next().is_some())
}
