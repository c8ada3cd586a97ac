//! The words that derived encodings write, and that they read back only those.

use std::fmt::Debug;

use causeway_kernel::Portable;

#[derive(Debug, PartialEq, Portable)]
struct Named {
    put: u8,
    take: bool,
    r#type: Option<u32>,
}

#[derive(Debug, PartialEq, Portable)]
struct Pair(u16, i8);

#[derive(Debug, PartialEq, Portable)]
struct Unit;

#[derive(Debug, PartialEq, Portable)]
#[repr(u8)]
enum Shape {
    Point = 7,
    Line(u32, u32) = 3,
    Nested { pair: Pair } = 200,
}

#[derive(Debug, PartialEq, Portable)]
enum Never {}

#[derive(Debug, PartialEq, Portable)]
struct Generic<T: Copy, U = u8, const N: usize = 2>
where
    U: Debug,
{
    items: [T; N],
    last: U,
}

fn decode<T: Portable>(words: &[u64]) -> Option<T> {
    let mut words = words.iter().copied();
    T::decode(&mut || words.next())
}

#[track_caller]
fn assert_encodes<T: Portable + Debug + PartialEq>(value: T, expected: &[u64]) {
    let mut words = Vec::new();
    value.encode(&mut |word| words.push(word));
    assert_eq!(words, expected);
    assert_eq!(decode(expected), Some(value));
    for length in 0..expected.len() {
        assert_eq!(decode::<T>(&expected[..length]), None);
    }
}

#[test]
fn a_struct_is_its_fields_in_order() {
    let named = Named {
        put: 9,
        take: true,
        r#type: Some(4),
    };
    assert_encodes(named, &[9, 1, 1, 4]);
    assert_encodes(Pair(5, -1), &[5, u64::MAX]);
    assert_encodes(Unit, &[]);
}

#[test]
fn an_enum_is_its_position_and_then_its_fields_whatever_the_discriminant() {
    assert_encodes(Shape::Point, &[0]);
    assert_encodes(Shape::Line(8, 6), &[1, 8, 6]);
    assert_encodes(Shape::Nested { pair: Pair(1, 2) }, &[2, 1, 2]);
}

#[test]
fn words_that_are_no_value_are_refused() {
    assert_eq!(decode::<Shape>(&[3, 0, 0]), None);
    assert_eq!(decode::<Pair>(&[1 << 16, 0]), None);
    assert_eq!(decode::<Never>(&[0]), None);
}

#[test]
fn type_and_const_parameters_are_carried_over() {
    let generic = Generic {
        items: [1_u32, 2, 3],
        last: Shape::Point,
    };
    assert_encodes(generic, &[1, 2, 3, 0]);
}
