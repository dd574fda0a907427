//! A least-squares line through a UE's levels, in whole numbers.

/// The level `ahead` windows after the last of 4 to 16 `levels`, and the confidence: 100 R² n / (n + ahead).
pub(crate) fn predict(levels: &[u32], ahead: u64) -> Option<(u32, u8)> {
    let (n, ahead) = (levels.len() as i128, i128::from(ahead));
    if n < 4 || ahead > n {
        return None;
    }
    let sum = |term: fn(i128, i128) -> i128| (0..).zip(levels).map(|(x, &y)| term(x, y.into())).sum::<i128>();
    let (x, y) = (sum(|x, _| x), sum(|_, y| y));
    let spread_x = n * sum(|x, _| x * x) - x * x;
    let spread_y = n * sum(|_, y| y * y) - y * y;
    let covariance = n * sum(|x, y| x * y) - x * y;

    let (numerator, denominator) = (y * spread_x + covariance * (n * (n - 1 + ahead) - x), n * spread_x);
    let level = (2 * numerator + denominator).div_euclid(2 * denominator).clamp(0, u32::MAX.into());
    let (explained, total) = if spread_y == 0 { (1, 1) } else { (covariance * covariance, spread_x * spread_y) };
    Some((level as u32, (100 * explained * n / (total * (n + ahead))) as u8))
}
