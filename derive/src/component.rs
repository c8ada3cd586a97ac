//! `#[derive(Component)]` and `#[derive(Part)]`: what follows from a struct's fields.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{
    Data, DeriveInput, Error, Field, Fields, GenericArgument, Member, PathArguments, Result, Type,
};

/// `root` is the path of the crate that re-exports the macro.
pub fn part(input: &DeriveInput, root: &TokenStream) -> Result<TokenStream> {
    let fields = fields_of(input)?;
    for field in fields {
        refuse_inputs_in(&field.ty)?;
    }
    Ok(visit_fields(input, fields, &[], root))
}

pub fn component(input: &DeriveInput, root: &TokenStream) -> Result<TokenStream> {
    let fields = fields_of(input)?;
    let ports = Ports::of(fields)?;
    let replies: Vec<&Type> = ports.requests.iter().map(|&(_, reply)| reply).collect();
    let part = visit_fields(input, fields, &replies, root);
    let (types, component) = (ports.types(input, root), ports.component(input, root));
    Ok(quote! {
        #part
        #[allow(private_interfaces, private_bounds, unreachable_code, dead_code)]
        const _: () = {
            #types
            #component
        };
    })
}

/// The name of the method that takes the messages of a port.
pub fn handler_of(port: &Ident) -> Ident {
    format_ident!("__on_{}", port.unraw(), span = port.span())
}

fn fields_of(input: &DeriveInput) -> Result<&Fields> {
    match &input.data {
        Data::Struct(data) => Ok(&data.fields),
        Data::Enum(_) | Data::Union(_) => Err(Error::new(
            input.ident.span(),
            "only a struct can be a component or a part; make this a field of one",
        )),
    }
}

/// The type arguments of `kind`, if it is written as `name<..>`.
fn arguments_of<'a>(kind: &'a Type, name: &str) -> Option<Vec<&'a Type>> {
    let last = match kind {
        Type::Path(path) => path.path.segments.last()?,
        Type::Group(group) => return arguments_of(&group.elem, name),
        _ => return None,
    };
    let PathArguments::AngleBracketed(arguments) = &last.arguments else {
        return None;
    };
    let types = arguments.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(kind) => Some(kind),
        _ => None,
    });
    (last.ident == name).then(|| types.collect())
}

/// A type and all that are written inside it.
fn types_in(kind: &Type) -> Vec<&Type> {
    struct Types<'a>(Vec<&'a Type>);
    impl<'a> Visit<'a> for Types<'a> {
        fn visit_type(&mut self, kind: &'a Type) {
            self.0.push(kind);
            visit::visit_type(self, kind);
        }
    }
    let mut types = Types(Vec::new());
    types.visit_type(kind);
    types.0
}

fn refuse_inputs_in(kind: &Type) -> Result<()> {
    let mut types = types_in(kind).into_iter();
    match types.find(|kind| arguments_of(kind, "Input").is_some()) {
        Some(input) => Err(Error::new_spanned(
            input,
            "an input must be a named field of the component itself; in place of several, use one \
             and put an index in its message",
        )),
        None => Ok(()),
    }
}

fn visit_fields(
    input: &DeriveInput,
    fields: &Fields,
    replies: &[&Type],
    root: &TokenStream,
) -> TokenStream {
    let rt = quote!(#root::component::generated);
    let visits = fields.members().map(|member| {
        let label = match &member {
            Member::Named(name) => name.unraw().to_string(),
            Member::Unnamed(index) => index.index.to_string(),
        };
        quote! {
            (&&&#rt::Field::of(&self.#member))
                .show(&mut self.#member, &#rt::Name::Field(_name, #label), _visitor);
        }
    });
    let name = &input.ident;
    let (parameters, arguments, bounds) = input.generics.split_for_impl();
    quote! {
        #[automatically_derived]
        impl #parameters #root::component::Part for #name #arguments #bounds {
            fn visit(&mut self, _name: &#rt::Name<'_>, _visitor: &mut impl #rt::Visitor) {
                #[allow(unused_imports)]
                use #rt::{AsData as _, AsPart as _, AsStatistics as _};
                #(#visits)*
                #(#rt::Reply::<#replies>::declare(_visitor);)*
            }
        }
    }
}

/// Where messages come to a component.
struct Ports<'a> {
    /// Each input's field, name and message.
    inputs: Vec<(&'a Field, &'a Ident, &'a Type)>,
    /// Each type of request that it sends, and that of the reply.
    requests: Vec<(&'a Type, &'a Type)>,
}

impl<'a> Ports<'a> {
    fn of(fields: &'a Fields) -> Result<Self> {
        let (mut inputs, mut requests) = (Vec::new(), Vec::new());
        for field in fields {
            match (&field.ident, arguments_of(&field.ty, "Input").as_deref()) {
                (Some(name), Some(&[message])) => inputs.push((field, name, message)),
                _ => refuse_inputs_in(&field.ty)?,
            }
            for kind in types_in(&field.ty) {
                if let Some(&[request]) = arguments_of(kind, "Output").as_deref()
                    && let Some(&[_, reply]) = arguments_of(request, "Request").as_deref()
                {
                    requests.push((request, reply));
                }
            }
        }
        Ok(Self { inputs, requests })
    }

    /// The variants of `__Choice` for the inputs, and those for the replies.
    fn variants(&self) -> (Vec<Ident>, Vec<Ident>) {
        let numbered = |prefix, count| {
            let names = (0..count).map(|number: usize| format_ident!("{prefix}{number}"));
            names.collect()
        };
        (
            numbered("Input", self.inputs.len()),
            numbered("Reply", self.requests.len()),
        )
    }

    /// The component's mail, and what a group of it offers. Each is a public struct, so that a
    /// public component may have private messages.
    fn types(&self, input: &DeriveInput, root: &TokenStream) -> TokenStream {
        let rt = quote!(#root::component::generated);
        let (name, generics) = (&input.ident, &input.generics);
        let (parameters, arguments, bounds) = generics.split_for_impl();
        let (inputs, replies) = self.variants();
        let messages = self.inputs.iter().map(|(_, _, message)| message);
        let answers = self.requests.iter().map(|(_, reply)| reply);
        let choice = quote!(__Choice<#(#messages,)* #(#rt::Reply<#answers>,)*>);
        let labels = self.inputs.iter().map(|(_, name, _)| name.to_string());
        let outputs = self.inputs.iter().map(|(field, name, message)| {
            let visibility = &field.vis;
            quote!(#visibility #name: #root::component::Output<#message>)
        });
        let copy = |kind: TokenStream| {
            quote! {
                impl #parameters ::core::marker::Copy for #kind #arguments #bounds {}
                impl #parameters ::core::clone::Clone for #kind #arguments #bounds {
                    fn clone(&self) -> Self {
                        *self
                    }
                }
            }
        };
        let copies = [copy(quote!(__Mail)), copy(quote!(Inputs))];
        quote! {
            #[derive(::core::clone::Clone, ::core::marker::Copy, #root::Portable)]
            enum __Choice<#(#inputs,)* #(#replies,)*> {
                #(#inputs(#inputs),)*
                #(#replies(#replies),)*
            }

            pub struct __Mail #generics (#choice, #rt::Marker<#name #arguments>) #bounds;

            pub struct Inputs #generics #bounds {
                #(#outputs,)*
                __component: #rt::Marker<#name #arguments>,
            }

            #(#copies)*

            impl #parameters #root::Portable for __Mail #arguments #bounds {
                const HAS_PAYLOADS: bool = <#choice as #root::Portable>::HAS_PAYLOADS;

                #[inline(always)]
                fn each_payload(&self, each: &mut impl ::core::ops::FnMut([u32; 3])) {
                    #root::Portable::each_payload(&self.0, each);
                }

                #[inline]
                fn encode(&self, put: &mut impl ::core::ops::FnMut(u64)) {
                    #root::Portable::encode(&self.0, put);
                }

                fn decode(
                    take: &mut impl ::core::ops::FnMut() -> ::core::option::Option<u64>,
                ) -> ::core::option::Option<Self> {
                    #root::Portable::decode(take).map(|choice| Self(choice, #rt::Marker::NEW))
                }
            }

            impl #parameters ::core::fmt::Debug for __Mail #arguments #bounds {
                fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    f.write_str(match self.0 {
                        #(__Choice::#inputs(_) => #labels,)*
                        #(__Choice::#replies(_) => "reply",)*
                    })
                }
            }
        }
    }

    fn component(&self, input: &DeriveInput, root: &TokenStream) -> TokenStream {
        let (module, name) = (quote!(#root::component), &input.ident);
        let (rt, option) = (quote!(#module::generated), quote!(::core::option::Option));
        let (parameters, arguments, bounds) = input.generics.split_for_impl();
        let (inputs, replies) = self.variants();
        let count = self.inputs.len() as u32;
        let numbers: Vec<u32> = (1..=count).collect();
        let names: Vec<&Ident> = self.inputs.iter().map(|&(_, name, _)| name).collect();
        let handlers: Vec<Ident> = names.iter().map(|name| handler_of(name)).collect();
        let messages: Vec<&Type> = self.inputs.iter().map(|&(.., message)| message).collect();
        let requests = self.requests.iter().map(|(request, _)| request);
        // A handler of the wrong type is reported at the field.
        let deliveries = (handlers.iter().zip(&self.inputs))
            .map(|(handler, (field, ..))| quote_spanned!(field.ty.span()=> Self::#handler));
        quote! {
            // A method that `#[on]` makes is inherent, and so goes before these.
            trait Buffered #parameters #bounds {
                #(#[inline(always)] fn #handlers(
                    this: &mut #name #arguments,
                    message: #messages,
                    cx: &mut impl #module::Cx<#name #arguments>,
                ) {
                    this.#names.__deliver(message, cx);
                })*
            }

            impl #parameters Buffered #arguments for #name #arguments #bounds {}

            #[automatically_derived]
            impl #parameters #module::Component for #name #arguments #bounds {
                type Inputs = Inputs #arguments;
                type Mail = __Mail #arguments;

                const INPUTS: u32 = #count;

                #[inline]
                fn inputs(_members: #rt::Range<u32>, _first_port: u32) -> Self::Inputs {
                    Inputs {
                        #(#names: #module::Output::__to(_members.clone(), _first_port + #numbers),)*
                        __component: #rt::Marker::NEW,
                    }
                }

                #[inline(always)]
                fn mail<__T: #root::storage::Item>(port: u32, _value: __T) -> #option<Self::Mail> {
                    let choice = match port {
                        0 => #option::None #(.or(#rt::cast(_value).map(__Choice::#replies)))*,
                        #(#numbers => #rt::cast(_value).map(__Choice::#inputs),)*
                        _ => #option::None,
                    };
                    choice.map(|choice| __Mail(choice, #rt::Marker::NEW))
                }

                #[inline(always)]
                fn deliver(&mut self, mail: Self::Mail, _cx: &mut impl #module::Cx<Self>) {
                    match mail.0 {
                        #(__Choice::#inputs(message) => #deliveries(self, message, _cx),)*
                        #(__Choice::#replies(reply) => reply.deliver(_cx),)*
                    }
                }

                fn asks(request: #rt::TypeId) -> bool {
                    [#(#rt::TypeId::of::<#requests>()),*].contains(&request)
                }
            }
        }
    }
}
