//! The figures of the paper's tables, and of the longer report's.

/// A figure that the paper does not give.
const NONE: f64 = f64::NAN;

/// The longer report's Table 2: each case's name, the sizes of its clusters along the tandem, and
/// the speedups of the static variants or of all.
pub(super) const TANDEM_CASES: [(&str, &[usize], &[f64]); 10] = [
    ("A", &[1; 18], &[9.24, 8.73, 10.22, 9.97, 10.19, 9.74]),
    (
        "B",
        &[2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2],
        &[8.53, 8.23],
    ),
    (
        "C",
        &[2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2],
        &[4.58, 4.27],
    ),
    ("D", &[2, 2, 2, 1, 1, 1, 1, 1, 1, 2, 2, 2], &[3.87, 3.28]),
    (
        "E",
        &[3, 3, 3, 3, 2, 1, 1, 1, 1],
        &[NONE, NONE, 7.50, 7.52, 7.46, 7.41],
    ),
    ("F", &[3; 6], &[3.22, 2.83]),
    ("G", &[5, 4, 4, 5], &[3.60, 3.51]),
    ("H", &[6; 3], &[2.41, 2.38]),
    ("I", &[9; 2], &[1.87, 1.83]),
    ("J", &[18], &[1.00, 0.98, 0.91, 0.98, 0.91, 0.90]),
];

/// Its Tables 3 and 4: the stages, the workers and the speedups. Which nodes the other static
/// cases cluster is shown only in figures.
pub(super) const FEED_FORWARD: [(u32, u32, &[f64]); 7] = [
    (1, 6, &[3.34, 2.57, 3.74, 3.66, 2.90, 2.81]),
    (1, 3, &[NONE, NONE, 2.47, 2.47, 1.86, 1.83]),
    (1, 1, &[1.00, 0.76, 0.88, 0.87, 0.65, 0.65]),
    (2, 10, &[]),
    (3, 14, &[6.05, 2.36, 7.19, 6.93, 2.53, 2.25]),
    (3, 7, &[NONE, NONE, 5.44, 5.42, 3.04, 2.98]),
    (3, 1, &[1.00, 0.57, 0.90, 0.89, 0.48, 0.48]),
];

/// Table IV: the population, the sequential run's seconds, and each variant's.
pub(super) const CENTRAL_SERVER: [(u32, f64, [f64; 6]); 7] = [
    (1, 26.32, [28.97, 491.85, 33.62, 35.47, 569.00, 662.30]),
    (2, 42.80, [44.67, 510.71, 50.19, 56.70, 619.56, 655.15]),
    (3, 51.44, [52.73, 490.48, 59.89, 61.95, 599.29, 632.47]),
    (4, 56.96, [56.92, 477.92, 63.64, 67.02, 580.51, 623.12]),
    (10, 67.22, [67.20, 471.20, 76.66, 82.69, 601.95, 602.09]),
    (20, 74.42, [70.58, 450.91, 83.47, 88.70, 628.46, 620.91]),
    (40, 87.78, [74.74, 1419.22, 86.08, 93.38, 602.21, 595.28]),
];
