//! `#[derive(Stored)]`: a struct is made and visited field by field.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, parse_quote};

/// `storage` is the path of the kernel's module of that name.
pub fn expand(mut input: DeriveInput, storage: &TokenStream) -> TokenStream {
    let Data::Struct(data) = &input.data else {
        let message = "only a struct of containers can be stored; keep an enum in a `Block`";
        return Error::new(input.ident.span(), message).into_compile_error();
    };
    let (mut makes, mut visits) = (TokenStream::new(), TokenStream::new());
    let is_generic = !input.generics.params.is_empty();
    for (member, field) in data.fields.members().zip(&data.fields) {
        let kind = &field.ty;
        let stored = quote_spanned!(kind.span()=> <#kind as #storage::Stored>);
        makes.extend(quote!(#member: #stored::make(_maker),));
        visits.extend(quote!(#stored::visit(&self.#member, _visitor);));
        if is_generic {
            let bounds = &mut input.generics.make_where_clause().predicates;
            bounds.push(parse_quote!(#kind: #storage::Stored));
        }
    }
    let name = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #[automatically_derived]
        unsafe impl #parameters #storage::Stored for #name #arguments #bounds {
            fn make(_maker: &#storage::Maker<'_>) -> Self {
                Self { #makes }
            }

            fn visit(&self, _visitor: &mut #storage::Visitor<'_>) {
                #visits
            }
        }

        // A destructor is the only code of a user's that could move a container out of the arena.
        const _: () = {
            #[allow(dead_code)]
            trait StorageMustNotImplementDrop {}
            #[allow(drop_bounds)]
            impl<T: ::core::ops::Drop> StorageMustNotImplementDrop for T {}
            impl #parameters StorageMustNotImplementDrop for #name #arguments #bounds {}
        };
    }
}
