//! The macros that `causeway_kernel` and `causeway_platform` re-export. Use them through those:
//! nothing in this crate is promised to stay.

mod activity;
mod component;
mod resumable;
mod statistics;
mod stored;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Error, Fields, Type, parse_macro_input, parse_quote};

/// Encodes a struct as its fields in order, and an enum as its variant's position (from 0,
/// whatever its discriminant) and then that variant's fields.
///
/// Every field and every type parameter must be `Portable`.
#[proc_macro_derive(Portable)]
pub fn derive_portable(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(
        parse_macro_input!(input),
        &quote!(::causeway_kernel::Portable),
    )
    .unwrap_or_else(Error::into_compile_error)
    .into()
}

/// Derives `Portable`: a struct is its fields in order, and an enum is its variant's position (from
/// 0, whatever its discriminant) and then that variant's fields.
// The same for a crate that depends on `causeway-platform` alone, and so cannot name the kernel.
#[proc_macro_derive(PlatformPortable)]
pub fn derive_platform_portable(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(
        parse_macro_input!(input),
        &quote!(::causeway_platform::Portable),
    )
    .unwrap_or_else(Error::into_compile_error)
    .into()
}

/// Makes a struct of containers one piece of a process's storage. A checkpoint holds its fields in
/// order.
#[proc_macro_derive(Stored)]
pub fn derive_stored(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    stored::expand(
        parse_macro_input!(input),
        &quote!(::causeway_kernel::storage),
    )
    .into()
}

/// Makes a struct of containers one piece of a process's storage. A checkpoint holds its fields in
/// order.
// As for `PlatformPortable`.
#[proc_macro_derive(PlatformStored)]
pub fn derive_platform_stored(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    stored::expand(
        parse_macro_input!(input),
        &quote!(::causeway_platform::storage),
    )
    .into()
}

/// Makes a struct of statistics one whole: it numbers them, and names each after its field.
#[proc_macro_derive(Statistics)]
pub fn derive_statistics(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    statistics::expand(
        parse_macro_input!(input),
        &quote!(::causeway_kernel::statistics),
    )
    .into()
}

/// Makes a struct of statistics one whole: it numbers them, and names each after its field.
// As for `PlatformPortable`.
#[proc_macro_derive(PlatformStatistics)]
pub fn derive_platform_statistics(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    statistics::expand(
        parse_macro_input!(input),
        &quote!(::causeway_platform::statistics),
    )
    .into()
}

/// Gives a model a fingerprint made of its type's name and its fields. See the trait `Resumable`.
#[proc_macro_derive(Resumable, attributes(resumable))]
pub fn derive_resumable(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    resumable::expand(parse_macro_input!(input), &quote!(::causeway_kernel))
        .unwrap_or_else(Error::into_compile_error)
        .into()
}

/// Gives a model a fingerprint made of its type's name and its fields. See the trait `Resumable`.
// As for `PlatformPortable`.
#[proc_macro_derive(PlatformResumable, attributes(resumable))]
pub fn derive_platform_resumable(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    resumable::expand(parse_macro_input!(input), &quote!(::causeway_platform))
        .unwrap_or_else(Error::into_compile_error)
        .into()
}

/// Defines the macros of components for the crate that re-exports them, as for `PlatformPortable`.
macro_rules! component_macros {
    ($root:ident: $component:ident $derive_component:ident, $part:ident $derive_part:ident, $activities:ident) => {
        /// Makes a struct a component. It must also be `Clone` and `Portable`, and have an
        /// `#[activities]` block.
        ///
        /// Each `Input<T>` field is a port. Resources and their like, statistics and streams are
        /// numbered, named and seeded after their fields.
        #[proc_macro_derive($component)]
        pub fn $derive_component(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
            component::component(&parse_macro_input!(input), &quote!(::$root))
                .unwrap_or_else(Error::into_compile_error)
                .into()
        }

        /// Lets a component find the outputs, resources, statistics and streams in a struct that is
        /// one of its fields.
        #[proc_macro_derive($part)]
        pub fn $derive_part(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
            component::part(&parse_macro_input!(input), &quote!(::$root))
                .unwrap_or_else(Error::into_compile_error)
                .into()
        }

        /// Makes each `async fn` of a component's `impl` block an activity.
        ///
        /// A method takes `&mut self`, arguments of plain data, and `cx: &mut impl Cx<Self>` if it
        /// needs that. `#[start]` runs it at time 0, and `#[on(port)]` for each message of that
        /// input. What lives across an `.await` must be `Copy` and `Portable`.
        #[proc_macro_attribute]
        pub fn $activities(
            arguments: proc_macro::TokenStream,
            item: proc_macro::TokenStream,
        ) -> proc_macro::TokenStream {
            activity::expand(arguments.into(), item.into(), &quote!(::$root)).into()
        }
    };
}

component_macros!(causeway_kernel: Component derive_component, Part derive_part, activities);
component_macros!(causeway_platform:
    PlatformComponent derive_platform_component,
    PlatformPart derive_platform_part,
    platform_activities
);

fn expand(mut input: DeriveInput, portable: &TokenStream) -> Result<TokenStream, Error> {
    let (put, take) = (local("put"), local("take"));
    let each = local("each");
    let (encode, decode, payloads) = match &input.data {
        Data::Struct(data) => {
            let Shape {
                pattern,
                write,
                read,
                visit,
            } = Shape::new(portable, &quote!(Self), &data.fields);
            (
                quote!(let #pattern = *self; #write),
                read,
                quote!(let #pattern = *self; #visit),
            )
        }
        Data::Enum(data) => {
            let mut writes = TokenStream::new();
            let mut reads = TokenStream::new();
            let mut visits = TokenStream::new();
            for (position, variant) in (0_u64..).zip(&data.variants) {
                let name = &variant.ident;
                let Shape {
                    pattern,
                    write,
                    read,
                    visit,
                } = Shape::new(portable, &quote!(Self::#name), &variant.fields);
                writes.extend(quote!(#pattern => { #put(#position); #write }));
                visits.extend(quote!(#pattern => { #visit }));
                reads.extend(quote!(#position => #read,));
            }
            (
                quote!(match *self { #writes }),
                quote!(match #take()? { #reads _ => ::core::option::Option::None }),
                quote!(match *self { #visits }),
            )
        }
        Data::Union(data) => {
            let message = "a union has no portable encoding: use an enum";
            return Err(Error::new(data.union_token.span, message));
        }
    };
    let types = field_types(&input.data);
    let has_payloads =
        types.map(|kind| quote_spanned!(kind.span()=> <#kind as #portable>::HAS_PAYLOADS));
    let has_payloads = quote!(false #(|| #has_payloads)*);
    for parameter in input.generics.type_params_mut() {
        let bound = parse_quote!(#portable);
        parameter.bounds.push(bound);
    }
    let name = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    Ok(quote! {
        #[automatically_derived]
        impl #parameters #portable for #name #arguments #bounds {
            const HAS_PAYLOADS: ::core::primitive::bool = #has_payloads;

            #[inline(always)]
            fn each_payload(&self, #each: &mut impl ::core::ops::FnMut([::core::primitive::u32; 3])) {
                if <Self as #portable>::HAS_PAYLOADS { #payloads }
            }

            #[inline]
            fn encode(&self, #put: &mut impl ::core::ops::FnMut(::core::primitive::u64)) {
                #encode
            }

            #[inline]
            fn decode(
                #take: &mut impl ::core::ops::FnMut()
                    -> ::core::option::Option<::core::primitive::u64>,
            ) -> ::core::option::Option<Self> {
                #decode
            }
        }
    })
}

/// Those of all the fields of a struct, or of all the variants of an enum.
fn field_types(data: &Data) -> impl Iterator<Item = &Type> {
    let all: Vec<&Fields> = match data {
        Data::Struct(data) => vec![&data.fields],
        Data::Enum(data) => data
            .variants
            .iter()
            .map(|variant| &variant.fields)
            .collect(),
        Data::Union(_) => Vec::new(),
    };
    all.into_iter().flatten().map(|field| &field.ty)
}

/// A variable's name that no name of the user's can capture.
fn local(name: &str) -> Ident {
    format_ident!("__{}", name, span = Span::mixed_site())
}

/// The code for one struct or variant. Braces with members suit named, tuple and unit forms alike.
struct Shape {
    pattern: TokenStream,
    write: TokenStream,
    read: TokenStream,
    /// Shows the payloads in the fields.
    visit: TokenStream,
}

impl Shape {
    fn new(portable: &TokenStream, path: &TokenStream, fields: &Fields) -> Self {
        let (put, take) = (local("put"), local("take"));
        let mut bindings = TokenStream::new();
        let mut write = TokenStream::new();
        let mut values = TokenStream::new();
        let (each, mut visit) = (local("each"), TokenStream::new());
        for (position, (field, member)) in fields.iter().zip(fields.members()).enumerate() {
            let binding = local(&format!("field_{position}"));
            let field_type = &field.ty;
            // The type's span puts "not Portable" errors on the field at fault.
            let portable = quote_spanned!(field_type.span()=> <#field_type as #portable>);
            bindings.extend(quote!(#member: ref #binding,));
            write.extend(quote!(#portable::encode(#binding, #put);));
            visit.extend(quote!(#portable::each_payload(#binding, #each);));
            values.extend(quote!(#member: #portable::decode(#take)?,));
        }
        Self {
            pattern: quote!(#path { #bindings }),
            write,
            visit,
            read: quote!(::core::option::Option::Some(#path { #values })),
        }
    }
}
