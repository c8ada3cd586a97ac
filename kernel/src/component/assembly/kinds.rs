//! Makes one state and one message type of the types of an assembly's components.
//!
//! Types are compared by their `TypeId`s, which are constants. So the compiler keeps, at each send,
//! only the inputs that take that type.

use core::any::Any;

use super::Assembly;
use crate::base::{Delay, Portable};
use crate::component::ActivityId;
use crate::component::generated::same_type;
use crate::component::part::{Name, Visitor};
use crate::component::{Component, run};
use crate::execute::Context;
use crate::model::Site;
use crate::storage::{Item, Storage};

/// An event of a component.
#[derive(Clone, Copy, Debug, Portable)]
pub enum Message<M> {
    /// An activity's hold is over.
    Wake(ActivityId),
    /// A deadline may have come.
    Alarm,
    /// Something has come for a port.
    Mail(M),
}

/// A type of [`Component`], or a tuple of them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a component or a tuple of components",
    note = "each type needs `#[derive(Component)]`"
)]
pub trait Kinds {
    /// Any one of the components.
    #[doc(hidden)]
    type State: Clone + Send + Portable;

    /// What any one of their ports takes.
    #[doc(hidden)]
    type Mail: Item;

    /// How many ports they have. A kind's first is for replies, and its inputs follow.
    #[doc(hidden)]
    const ALL_PORTS: u32;

    #[doc(hidden)]
    fn first_port<C: Component>() -> Option<u32>;

    /// Takes the component, if it is of one of these types.
    #[doc(hidden)]
    fn wrap<C: Component>(component: &mut Option<C>) -> Option<Self::State>;

    #[doc(hidden)]
    fn find<C: Component>(state: &Self::State) -> Option<&C>;

    #[doc(hidden)]
    fn pack<T: Item>(port: u32, value: T) -> Option<Self::Mail>;

    #[doc(hidden)]
    fn visit_parts(state: &mut Self::State, visitor: &mut impl Visitor);

    #[doc(hidden)]
    fn begin(state: &mut Self::State, reply_delay: Delay, cx: &mut Context<'_, impl Assembly>);

    #[doc(hidden)]
    fn run(
        state: &mut Self::State,
        message: Message<Self::Mail>,
        cx: &mut Context<'_, impl Assembly>,
    );

    #[doc(hidden)]
    fn each_site(state: &Self::State, storage: &Storage<'_>, each: &mut dyn FnMut(&'static Site));
}

#[diagnostic::do_not_recommend]
impl<K: Component> Kinds for K {
    type State = K;
    type Mail = K::Mail;

    const ALL_PORTS: u32 = K::INPUTS + 1;

    #[inline(always)]
    fn first_port<C: Component>() -> Option<u32> {
        (core::any::TypeId::of::<C>() == core::any::TypeId::of::<K>()).then_some(0)
    }

    fn wrap<C: Component>(component: &mut Option<C>) -> Option<K> {
        same_type::<Option<K>>(component)?.take()
    }

    fn find<C: Component>(state: &K) -> Option<&C> {
        (state as &dyn Any).downcast_ref()
    }

    #[inline(always)]
    fn pack<T: Item>(port: u32, value: T) -> Option<K::Mail> {
        K::mail(port, value)
    }

    fn visit_parts(state: &mut K, visitor: &mut impl Visitor) {
        state.visit(&Name::Root, visitor);
    }

    fn begin(state: &mut K, reply_delay: Delay, cx: &mut Context<'_, impl Assembly>) {
        run::start(state, reply_delay, cx);
    }

    #[inline(always)]
    fn run(state: &mut K, message: Message<K::Mail>, cx: &mut Context<'_, impl Assembly>) {
        run::handle(state, message, cx);
    }

    fn each_site(_: &K, storage: &Storage<'_>, each: &mut dyn FnMut(&'static Site)) {
        run::each_site::<K>(storage, each);
    }
}

macro_rules! tuples {
    ($($one_of:ident($($kind:ident),*))*) => {$(
        /// A value of one of so many kinds.
        #[derive(Clone, Copy, Debug, Portable)]
        pub enum $one_of<$($kind),*> {
            $($kind($kind),)*
        }

        impl<$($kind: Kinds),*> Kinds for ($($kind,)*) {
            type State = $one_of<$($kind::State),*>;
            type Mail = $one_of<$($kind::Mail),*>;

            const ALL_PORTS: u32 = 0 $(+ $kind::ALL_PORTS)*;

            #[inline(always)]
            fn first_port<X: Component>() -> Option<u32> {
                let mut end = 0;
                $(
                    end += $kind::ALL_PORTS;
                    if let Some(port) = $kind::first_port::<X>() {
                        return Some(end - $kind::ALL_PORTS + port);
                    }
                )*
                None
            }

            fn wrap<X: Component>(component: &mut Option<X>) -> Option<Self::State> {
                None$(.or_else(|| $kind::wrap(component).map($one_of::$kind)))*
            }

            fn find<X: Component>(state: &Self::State) -> Option<&X> {
                match state {
                    $($one_of::$kind(state) => $kind::find(state),)*
                }
            }

            /// Each kind refuses a port that is not its own.
            #[inline(always)]
            fn pack<T: Item>(port: u32, value: T) -> Option<Self::Mail> {
                let mut end = 0;
                $(
                    end += $kind::ALL_PORTS;
                    let own = port.wrapping_sub(end - $kind::ALL_PORTS);
                    if let Some(mail) = $kind::pack(own, value) {
                        return Some($one_of::$kind(mail));
                    }
                )*
                None
            }

            fn visit_parts(state: &mut Self::State, visitor: &mut impl Visitor) {
                match state {
                    $($one_of::$kind(state) => $kind::visit_parts(state, visitor),)*
                }
            }

            fn begin(
                state: &mut Self::State,
                reply_delay: Delay,
                cx: &mut Context<'_, impl Assembly>,
            ) {
                match state {
                    $($one_of::$kind(state) => $kind::begin(state, reply_delay, cx),)*
                }
            }

            #[inline(always)]
            fn run(
                state: &mut Self::State,
                message: Message<Self::Mail>,
                cx: &mut Context<'_, impl Assembly>,
            ) {
                match state {
                    $($one_of::$kind(state) => {
                        let message = match message {
                            Message::Wake(activity) => Message::Wake(activity),
                            Message::Alarm => Message::Alarm,
                            Message::Mail($one_of::$kind(mail)) => Message::Mail(mail),
                            Message::Mail(_) => misdelivered(),
                        };
                        $kind::run(state, message, cx);
                    })*
                }
            }

            fn each_site(
                state: &Self::State,
                storage: &Storage<'_>,
                each: &mut dyn FnMut(&'static Site),
            ) {
                match state {
                    $($one_of::$kind(state) => $kind::each_site(state, storage, each),)*
                }
            }
        }
    )*};
}

tuples! {
    OneOf2(A, B)
    OneOf3(A, B, C)
    OneOf4(A, B, C, D)
    OneOf5(A, B, C, D, E)
    OneOf6(A, B, C, D, E, F)
    OneOf7(A, B, C, D, E, F, G)
    OneOf8(A, B, C, D, E, F, G, H)
    OneOf9(A, B, C, D, E, F, G, H, I)
    OneOf10(A, B, C, D, E, F, G, H, I, J)
    OneOf11(A, B, C, D, E, F, G, H, I, J, K)
    OneOf12(A, B, C, D, E, F, G, H, I, J, K, L)
}

#[cold]
fn misdelivered() -> ! {
    panic!("a message is for another kind of component")
}
