//! Balancing and projection, on a model small enough to reason about.

mod balancing;
mod projection;
mod ring;
