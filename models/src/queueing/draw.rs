//! Random times and counts. The mathematics is `libm`'s, so draws are the same on every processor.

use causeway_kernel::internal::samplers;
pub(super) use causeway_kernel::internal::samplers::exponential;
use causeway_kernel::{Context, Model, Portable, Stream};

use super::Queueing;
use super::choice::{Choice, pick};
use super::tables::{Span, Word};

/// A whole random number: a value of some law, scaled and shifted.
#[derive(Clone, Copy, Debug, Portable)]
pub struct Draw {
    /// No draw is less, so this is lookahead. A constant has no other field.
    pub least: u64,
    pub scale: f64,
    /// The shift, plus a half so that cutting off the fraction rounds.
    pub offset: f64,
    /// `CONSTANT`, `EXPONENTIAL`, or a position in the table of laws.
    pub law: u32,
}

impl Draw {
    pub(super) const CONSTANT: u32 = u32::MAX;
    pub(super) const EXPONENTIAL: u32 = u32::MAX - 1;

    #[cfg(feature = "std")]
    pub(super) const fn constant(value: u64) -> Self {
        Self {
            least: value,
            scale: 0.0,
            offset: 0.0,
            law: Self::CONSTANT,
        }
    }

    #[inline(always)]
    fn round(&self, value: f64) -> u64 {
        // Signed conversion is the cheaper, and leaves the clock room above the longest draw.
        ((value * self.scale + self.offset) as i64 as u64).max(self.least)
    }

    /// Draws a constant or an exponential.
    #[inline(always)]
    pub(super) fn simple(&self, stream: &mut Stream) -> u64 {
        if self.law == Self::CONSTANT {
            self.least
        } else {
            self.round(exponential(stream))
        }
    }
}

/// A distribution that is neither constant nor exponential. Spans are in the table of numbers,
/// except that `branches` are choices.
#[derive(Clone, Copy, Debug, Portable)]
pub enum Law {
    Uniform {
        min: f64,
        max: f64,
    },
    Triangular {
        min: f64,
        mode: f64,
        max: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Hyperexponential {
        means: Span,
        branches: Span,
    },
    /// Each phase is a mean and the probability of going on.
    Coxian {
        phases: Span,
    },
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Normal {
        mean: f64,
        deviation: f64,
        min: f64,
        max: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Pareto {
        shape: f64,
        scale: f64,
    },
    Geometric {
        mean: f64,
    },
    Poisson {
        mean: f64,
    },
    /// Without branches, the values are equally likely.
    Empirical {
        values: Span,
        branches: Span,
    },
    /// The position reached is kept in a word.
    Trace {
        values: Span,
        word: Word,
    },
    /// Each phase has its mean stay, and branches to each phase in silence and then to each with
    /// an emission. The current phase is kept in a word.
    Markovian {
        stays: Span,
        branches: Span,
        word: Word,
    },
}

/// A stream in storage, which is seeded when its process starts.
#[derive(Clone, Copy, Portable)]
pub struct KeptStream(pub Stream);

impl Default for KeptStream {
    fn default() -> Self {
        Self(Stream::from_words([1, 0]))
    }
}

/// Each of a node's streams has one use, so that a change to the model leaves the other draws alone.
#[derive(Clone, Copy)]
pub(super) enum StreamUse {
    Services,
    /// Routes, and all other choices.
    Choices,
    Patience,
    /// One of a source's streams of arrivals.
    Flow(u32),
}

impl<const FULL: bool> Queueing<'_, FULL> {
    pub(super) fn stream(&self, node: u32, stream_use: StreamUse, cx: &Context<Self>) -> Stream {
        let mut own = Stream::named(cx.seed(), self.node_name(node));
        let number = match stream_use {
            // As at a plain station, so that giving it a feature leaves its service times alone.
            StreamUse::Services => return own,
            StreamUse::Choices => 0,
            StreamUse::Patience => 13,
            StreamUse::Flow(position) => u64::from(position) + 1,
        };
        Stream::new(own.bits(), number)
    }

    /// As [`draw`](Self::draw), for code that is not inlined into the event loop.
    #[inline(always)]
    pub(super) fn draw_in_place(
        &self,
        draw: &Draw,
        stream: &mut Stream,
        cx: &mut Context<Self>,
    ) -> u64 {
        if draw.law == Draw::CONSTANT {
            return draw.least;
        }
        draw.round(match draw.law {
            Draw::EXPONENTIAL => exponential(stream),
            law => self.sample(law, stream, cx),
        })
    }

    #[inline(always)]
    pub(super) fn draw(&self, draw: &Draw, stream: &mut Stream, cx: &mut Context<Self>) -> u64 {
        if FULL && draw.law < Draw::EXPONENTIAL {
            draw.round(cx.aside(|cx| self.sample(draw.law, stream, cx)))
        } else {
            draw.simple(stream)
        }
    }

    #[inline(never)]
    fn sample(&self, law: u32, stream: &mut Stream, cx: &mut Context<Self>) -> f64 {
        let laws = Laws {
            laws: self.laws,
            numbers: self.numbers,
            choices: self.choices,
        };
        laws.sample(law, stream, cx)
    }
}

/// Where a law keeps its position from one draw to the next.
pub(super) trait Words {
    fn word(&self, index: u32) -> u64;
    fn set_word(&mut self, index: u32, value: u64);
}

impl<M: Model> Words for Context<'_, M> {
    #[inline(always)]
    fn word(&self, index: u32) -> u64 {
        Context::word(self, index)
    }

    #[inline(always)]
    fn set_word(&mut self, index: u32, value: u64) {
        Context::set_word(self, index, value);
    }
}

/// The tables that draws are made from.
pub(super) struct Laws<'a> {
    pub laws: &'a [Law],
    pub numbers: &'a [f64],
    pub choices: &'a [Choice],
}

impl Laws<'_> {
    /// Makes a random draw, and returns how many ticks rounding has added to it.
    #[cfg(feature = "std")]
    pub(super) fn rounding_error(
        &self,
        draw: &Draw,
        stream: &mut Stream,
        words: &mut impl Words,
    ) -> f64 {
        let value = match draw.law {
            Draw::EXPONENTIAL => exponential(stream),
            law => self.sample(law, stream, words),
        };
        let exact = value * draw.scale + draw.offset - 0.5;
        // A draw past the end of the clock is cut short, which is not rounding.
        (draw.round(value) as f64 - exact).max(-0.5)
    }

    #[inline(always)]
    fn sample(&self, law: u32, stream: &mut Stream, cx: &mut impl Words) -> f64 {
        match self.laws[law as usize] {
            Law::Uniform { min, max } => samplers::uniform(min, max, stream),
            Law::Triangular { min, mode, max } => samplers::triangular(min, mode, max, stream),
            Law::Gamma { shape, scale } => scale * samplers::gamma(shape, stream),
            Law::Hyperexponential { means, branches } => {
                let branch = pick(branches.of(self.choices), stream).value;
                means.of(self.numbers)[branch as usize] * exponential(stream)
            }
            Law::Coxian { phases } => {
                let mut total = 0.0;
                for phase in phases.of(self.numbers).chunks_exact(2) {
                    total += phase[0] * exponential(stream);
                    if stream.unit() >= phase[1] {
                        break;
                    }
                }
                total
            }
            Law::Lognormal { mu, sigma } => samplers::lognormal(mu, sigma, stream),
            Law::Normal {
                mean,
                deviation,
                min,
                max,
            } => samplers::normal_within(mean, deviation, min..=max, stream),
            Law::Weibull { shape, scale } => scale * samplers::weibull(shape, stream),
            Law::Pareto { shape, scale } => scale * samplers::pareto(shape, stream),
            Law::Geometric { mean } => samplers::geometric(mean, stream),
            Law::Poisson { mean } => samplers::poisson(mean, stream),
            Law::Empirical { values, branches } => {
                let position = match branches.of(self.choices) {
                    [] => stream.below(values.count),
                    branches => pick(branches, stream).value,
                };
                values.of(self.numbers)[position as usize]
            }
            Law::Trace { values, word } => {
                let position = cx.word(word.index);
                cx.set_word(word.index, (position + 1) % u64::from(values.count));
                values.of(self.numbers)[position as usize]
            }
            Law::Markovian {
                stays,
                branches,
                word,
            } => {
                let (stays, branches) = (stays.of(self.numbers), branches.of(self.choices));
                let mut phase = cx.word(word.index) as usize;
                let mut total = 0.0;
                while phase < stays.len() {
                    total += stays[phase] * exponential(stream);
                    let row = &branches[2 * stays.len() * phase..][..2 * stays.len()];
                    phase = pick(row, stream).value as usize;
                }
                cx.set_word(word.index, (phase - stays.len()) as u64);
                total
            }
        }
    }
}
