// Garwood's exact 95% interval for the mean of a Poisson count, which need not be whole.
function poissonInterval(count) {
  return [count > 0 ? gammaQuantile(count, 0.025) : 0, gammaQuantile(count + 1, 0.975)];
}

// Newton's method on ln P against ln x. That curve is concave, so it converges from any start.
function gammaQuantile(shape, chance) {
  const offset = logGamma(shape + 1) + Math.log(chance);
  let logX = Math.log(shape + 1);
  for (let round = 0; round < 100; round++) {
    // P = x^shape e^-x series / Gamma(shape + 1): Abramowitz and Stegun, 6.5.29.
    const x = Math.exp(logX);
    let series = 1;
    for (let n = 1, term = 1; term > 1e-16 * series; n++) series += term *= x / (shape + n);
    const step = ((shape * logX - x + Math.log(series) - offset) * series) / shape;
    logX -= step;
    if (!(Math.abs(step) > 1e-10)) break;
  }
  return Math.exp(logX);
}

// Stirling's series, once the argument has been raised to where that is accurate.
function logGamma(z) {
  let product = 1;
  for (; z < 15; z++) product *= z;
  const tail = (1 / 12 - (1 / 360 - 1 / (1260 * z * z)) / (z * z)) / z;
  return (z - 0.5) * Math.log(z) - z + 0.5 * Math.log(2 * Math.PI) + tail - Math.log(product);
}
