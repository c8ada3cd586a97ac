//! A growable first-in, first-out log in the pool, whose items keep their numbers.

#![allow(unsafe_code)]

use core::mem::MaybeUninit;

use super::{Buffer, Full, Pool};

/// Items are numbered as they are pushed; the numbers wrap.
pub(crate) struct Ring<T> {
    /// Empty, or a power of two long.
    places: Buffer<MaybeUninit<T>>,
    front: u32,
    end: u32,
}

impl<T> Ring<T> {
    pub fn new(pool: &Pool) -> Self {
        Self {
            places: Buffer::new(pool),
            front: 0,
            end: 0,
        }
    }

    #[inline]
    pub fn len(&self) -> u32 {
        self.end.wrapping_sub(self.front)
    }

    /// The number of the oldest item.
    #[inline]
    pub fn front(&self) -> u32 {
        self.front
    }

    /// The number of the next item to be pushed.
    #[inline]
    pub fn end(&self) -> u32 {
        self.end
    }

    #[inline]
    fn place(&self, number: u32) -> Option<usize> {
        (number.wrapping_sub(self.front) < self.len())
            .then(|| number as usize & (self.places.len() - 1))
    }

    #[inline]
    pub fn get(&self, number: u32) -> Option<&T> {
        // SAFETY: the places from `front` to `end` are in bounds and initialised.
        self.place(number)
            .map(|place| unsafe { self.places.get_unchecked(place).assume_init_ref() })
    }

    #[inline]
    pub fn get_mut(&mut self, number: u32) -> Option<&mut T> {
        let place = self.place(number)?;
        // SAFETY: the places from `front` to `end` are in bounds and initialised.
        Some(unsafe { self.places.get_unchecked_mut(place).assume_init_mut() })
    }

    /// Makes sure that the next push succeeds.
    #[inline]
    pub fn make_room(&mut self) -> Result<(), Full> {
        if self.len() as usize == self.places.len() {
            self.grow()
        } else {
            Ok(())
        }
    }

    /// Makes sure that so many more pushes succeed.
    #[inline]
    pub fn reserve(&mut self, count: usize) -> Result<(), Full> {
        while self.places.len() - (self.len() as usize) < count {
            self.grow()?;
        }
        Ok(())
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Full> {
        let size = (self.places.len() as u32).checked_mul(2);
        let size = size.ok_or(Full)?.max(2) as usize;
        let mut places = Buffer::build(self.places.pool(), size, |_| Ok(MaybeUninit::uninit()))?;
        for offset in 0..self.len() {
            let number = self.front.wrapping_add(offset) as usize;
            let old = number & (self.places.len() - 1);
            core::mem::swap(&mut places[number & (size - 1)], &mut self.places[old]);
        }
        self.places = places;
        Ok(())
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) -> Result<(), Full> {
        self.make_room()?;
        let place = self.end as usize & (self.places.len() - 1);
        self.places[place].write(item);
        self.end = self.end.wrapping_add(1);
        Ok(())
    }

    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        let place = self.place(self.front)?;
        self.front = self.front.wrapping_add(1);
        // SAFETY: the place was initialised, and is now outside the ring.
        Some(unsafe { self.places.get_unchecked(place).assume_init_read() })
    }

    /// Forgets the items before number `front`.
    #[inline]
    pub fn skip_to(&mut self, front: u32)
    where
        T: Copy,
    {
        assert!(front.wrapping_sub(self.front) <= self.len());
        self.front = front;
    }

    /// Gives the ring's room back to the pool, if it is empty.
    pub fn shrink(&mut self) {
        if self.len() == 0 {
            self.places.release();
        }
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}

/// The numbers from `start` up to `end`, which may have wrapped.
#[inline]
pub(crate) fn numbers(start: u32, end: u32) -> impl DoubleEndedIterator<Item = u32> {
    (0..end.wrapping_sub(start)).map(move |offset| start.wrapping_add(offset))
}
