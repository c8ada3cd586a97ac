//! The words that derived encodings write, and that they read back only those.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Debug;

use causeway_kernel::{Context, Model, Portable, ProcessId, Resumable};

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

fn words(value: &impl Portable) -> Vec<u64> {
    let mut words = Vec::new();
    value.encode(&mut |word| words.push(word));
    words
}

/// The words are read as a `T` that writes them again, and no shorter run of them is.
#[track_caller]
fn assert_holds<T: Portable>(expected: &[u64]) {
    assert_eq!(words(&decode::<T>(expected).unwrap()), expected);
    assert!((0..expected.len()).all(|len| decode::<T>(&expected[..len]).is_none()));
}

#[test]
fn containers_are_a_length_and_their_items_in_order() {
    assert_eq!(words(&vec![9_u8, 4, 7]), [3, 9, 4, 7]);
    assert_holds::<Vec<u8>>(&[3, 9, 4, 7]);
    assert_holds::<VecDeque<u8>>(&[3, 9, 4, 7]);
    assert_holds::<BTreeSet<u8>>(&[3, 4, 7, 9]);
    assert_holds::<BTreeMap<u8, Vec<bool>>>(&[2, 4, 0, 7, 1, 1]);
    assert_holds::<heapless::Vec<u8, 3>>(&[3, 9, 4, 7]);
    assert_holds::<heapless::Deque<u8, 3>>(&[3, 9, 4, 7]);
    assert_holds::<heapless::BinaryHeap<u8, heapless::binary_heap::Max, 4>>(&[4, 9, 4, 7, 4]);
    assert_holds::<heapless::LinearMap<u8, bool, 2>>(&[2, 7, 1, 4, 0]);
    assert_holds::<heapless::index_map::FnvIndexMap<u8, bool, 2>>(&[2, 7, 1, 4, 0]);
    assert_holds::<heapless::index_set::FnvIndexSet<u8, 4>>(&[3, 9, 4, 7]);
    assert_holds::<Result<u8, Pair>>(&[1, 5, 6]);

    let text = [9, u64::from_le_bytes(*b"Cause\xc3\xa9a"), b'y'.into()];
    assert_eq!(words(&String::from("Causeéay")), text);
    assert_holds::<String>(&text);
    assert_holds::<heapless::String<9>>(&text);
}

#[test]
fn damaged_containers_are_refused_without_taking_memory_or_time() {
    assert!(decode::<Vec<u64>>(&[u64::MAX, 1, 2]).is_none());
    assert!(decode::<Vec<Unit>>(&[u64::MAX]).is_none());
    assert!(decode::<String>(&[u64::MAX, 0]).is_none());
    assert!(decode::<String>(&[1, 0xff]).is_none());
    assert!(decode::<String>(&[1, 0x4141]).is_none());
    assert!(decode::<BTreeMap<u8, u8>>(&[2, 4, 0, 4, 1]).is_none());
    assert!(decode::<heapless::Vec<u8, 2>>(&[3, 9, 4, 7]).is_none());
    assert!(decode::<heapless::String<1>>(&[2, 0x4141]).is_none());
}

#[derive(Resumable)]
#[resumable(name = "Shop", version = 3)]
struct Renamed<'a, T> {
    tills: usize,
    #[resumable(skip)]
    _verbose: std::sync::Mutex<bool>,
    prices: &'a [T],
}

impl<T: Sync> Model for Renamed<'_, T> {
    type State = ();
    type Message = ();
    type Observation = ();
    type Tally = ();

    fn processes(&self) -> u32 {
        1
    }

    fn state(&self, _: ProcessId, _: u64) {}
    fn start(&self, (): &mut (), _: &mut Context<Self>) {}
    fn handle(&self, (): &mut (), (): (), _: &mut Context<Self>) {}
}

#[test]
fn a_derived_fingerprint_is_the_name_and_every_field_that_is_not_skipped() {
    let model = Renamed {
        tills: 5,
        _verbose: true.into(),
        prices: &[8_u8, 9],
    };
    let mut words = Vec::new();
    model.fingerprint(&mut |word| words.push(word));
    assert_eq!(words, [4, u32::from_le_bytes(*b"Shop").into(), 5, 2, 8, 9]);
    assert_eq!(model.version(), 3);
}
