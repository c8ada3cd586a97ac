//! Generated netlists, and a levelised evaluator that knows nothing of time or events.

use crate::choices::Choices;

/// Signal `n` is named `s<n>`: first the inputs, then the flip-flops, then the gates, each of which
/// reads only signals before it.
pub struct Generated {
    pub inputs: usize,
    flip_flops: Vec<usize>,
    gates: Vec<(&'static str, Vec<usize>)>,
    outputs: Vec<usize>,
}

impl Generated {
    pub fn new(choices: &mut Choices) -> Self {
        let inputs = 1 + choices.below(6);
        let flip_flops = choices.pick(&[0, 1, 4, 8]);
        let first_gate = inputs + flip_flops;
        let signals = first_gate + 1 + choices.below(40);
        let mut gates = Vec::new();
        for signal in first_gate..signals {
            let kinds = ["AND", "NAND", "OR", "NOR", "XOR", "XNOR", "NOT", "BUFF"];
            let kind = choices.pick(&kinds);
            let count = match kind {
                "NOT" | "BUFF" => 1,
                _ => choices.pick(&[1, 2, 2, 2, 3, 5]),
            };
            let reads = (0..count).map(|_| choices.below(signal) as usize);
            gates.push((kind, reads.collect()));
        }
        let mut any = |count| {
            (0..count)
                .map(|_| choices.below(signals) as usize)
                .collect()
        };
        Self {
            inputs: inputs as usize,
            flip_flops: any(flip_flops),
            outputs: any(12),
            gates,
        }
    }

    /// The lines that declare the inputs and outputs, and those that define the rest.
    pub fn lines(&self) -> (Vec<String>, Vec<String>) {
        let inputs = (0..self.inputs).map(|signal| format!("INPUT(s{signal})"));
        let outputs = self
            .outputs
            .iter()
            .map(|signal| format!("OUTPUT(s{signal})"));
        let flip_flops = self.flip_flops.iter().map(|&read| ("DFF", vec![read]));
        let definitions = flip_flops
            .chain(self.gates.iter().cloned())
            .zip(self.inputs..);
        let definitions = definitions.map(|((kind, reads), signal)| {
            let reads: Vec<String> = reads.iter().map(|read| format!("s{read}")).collect();
            format!("s{signal} = {kind}({})", reads.join(", "))
        });
        (inputs.chain(outputs).collect(), definitions.collect())
    }

    pub fn bench(&self) -> String {
        let (ports, definitions) = self.lines();
        [ports, definitions].concat().join("\n")
    }

    /// Every signal's settled value in each cycle.
    pub fn signals(&self, vectors: &[String]) -> Vec<Vec<bool>> {
        let mut stored = vec![false; self.flip_flops.len()];
        let mut cycles = Vec::new();
        for vector in vectors {
            let mut values: Vec<bool> = vector.chars().map(|digit| digit == '1').collect();
            values.extend(&stored);
            for (kind, reads) in &self.gates {
                let mut inputs = reads.iter().map(|&read| values[read]);
                let plain = match *kind {
                    "AND" | "NAND" => inputs.all(|value| value),
                    "XOR" | "XNOR" => inputs.fold(false, |parity, value| parity ^ value),
                    _ => inputs.any(|value| value),
                };
                values.push(plain != matches!(*kind, "NAND" | "NOR" | "XNOR" | "NOT"));
            }
            stored = self.flip_flops.iter().map(|&read| values[read]).collect();
            cycles.push(values);
        }
        cycles
    }

    pub fn outputs(&self, vectors: &[String]) -> Vec<String> {
        let row = |values: &Vec<bool>| digits(self.outputs.iter().map(|&output| values[output]));
        self.signals(vectors).iter().map(row).collect()
    }
}

pub fn digits(values: impl Iterator<Item = bool>) -> String {
    values.map(|value| if value { '1' } else { '0' }).collect()
}

pub fn vectors(width: usize, cycles: usize, choices: &mut Choices) -> Vec<String> {
    let vector = |_| digits((0..width).map(|_| choices.one_in(2)));
    (0..cycles).map(vector).collect()
}
