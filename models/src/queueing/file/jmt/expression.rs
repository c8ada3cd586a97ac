//! Evaluates the formula of `n` that gives the mean of a load-dependent service.

/// Longer than any real formula, and short enough to bound the recursion.
const MAX_LENGTH: usize = 400;

/// The finite value of `text` for this `n`, if it is a formula that is understood.
pub fn evaluate(text: &str, n: f64) -> Option<f64> {
    if text.len() > MAX_LENGTH {
        return None;
    }
    let mut parser = Parser {
        rest: &text.to_lowercase(),
        n,
    };
    let value = parser.sum()?;
    (parser.rest.trim().is_empty() && value.is_finite()).then_some(value)
}

struct Parser<'a> {
    rest: &'a str,
    n: f64,
}

impl<'a> Parser<'a> {
    /// Takes the next character if it is one of `marks`.
    fn take(&mut self, marks: &str) -> Option<char> {
        let mut characters = self.rest.trim_start().chars();
        let mark = characters.next().filter(|&next| marks.contains(next))?;
        self.rest = characters.as_str();
        Some(mark)
    }

    fn take_while(&mut self, wanted: fn(char) -> bool) -> &'a str {
        let rest = self.rest.trim_start();
        let taken;
        (taken, self.rest) = rest.split_at(rest.find(|next| !wanted(next)).unwrap_or(rest.len()));
        taken
    }

    fn sum(&mut self) -> Option<f64> {
        let mut value = self.product()?;
        while let Some(mark) = self.take("+-") {
            let term = self.product()?;
            value += if mark == '+' { term } else { -term };
        }
        Some(value)
    }

    // In JMT's grammar `%` binds tighter than `/`, and `/` tighter than `*`.
    fn product(&mut self) -> Option<f64> {
        self.chain("*", Self::quotient, |left, right| left * right)
    }

    fn quotient(&mut self) -> Option<f64> {
        self.chain("/", Self::remainder, |left, right| left / right)
    }

    fn remainder(&mut self) -> Option<f64> {
        self.chain("%", Self::power, |left, right| left % right)
    }

    fn chain(
        &mut self,
        mark: &str,
        operand: fn(&mut Self) -> Option<f64>,
        combine: fn(f64, f64) -> f64,
    ) -> Option<f64> {
        let mut value = operand(self)?;
        // `2n` is a product too.
        let implied = |rest: &str| mark == "*" && rest.starts_with(char::is_alphabetic);
        while self.take(mark).is_some() || implied(self.rest.trim_start()) {
            value = combine(value, operand(self)?);
        }
        Some(value)
    }

    fn power(&mut self) -> Option<f64> {
        if let Some(sign) = self.take("+-") {
            return self
                .power()
                .map(|value| if sign == '-' { -value } else { value });
        }
        let base = self.atom()?;
        match self.take("^") {
            Some(_) => Some(libm::pow(base, self.power()?)),
            None => Some(base),
        }
    }

    fn atom(&mut self) -> Option<f64> {
        if self.take("(").is_some() {
            let value = self.sum()?;
            return self.take(")").map(|_| value);
        }
        let function: fn(f64) -> f64 = match self.take_while(|next| next.is_ascii_alphabetic()) {
            "" => return self.number(),
            "n" => return Some(self.n),
            "e" => return Some(core::f64::consts::E),
            "pi" => return Some(core::f64::consts::PI),
            "abs" => libm::fabs,
            "ceil" => libm::ceil,
            "floor" => libm::floor,
            "exp" => libm::exp,
            "sqrt" => libm::sqrt,
            _ => return None,
        };
        self.atom().map(function)
    }

    fn number(&mut self) -> Option<f64> {
        let start = self.rest;
        self.take_while(|next| next.is_ascii_digit() || next == '.');
        if self.take("e").is_some() {
            self.take("+-");
            self.take_while(|next| next.is_ascii_digit());
        }
        start[..start.len() - self.rest.len()].parse().ok()
    }
}
