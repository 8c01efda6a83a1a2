/** The unbiased chance that at least one of k samples passes, given that `passed` of `samples` did. */
export function passAtK(samples: number, passed: number, k: number): number {
  if (k > samples) throw new RangeError(`pass@${k} is undefined with ${samples} samples.`);
  let allFail = 1;
  for (let drawn = 0; drawn < k; drawn++) allFail *= Math.max(0, samples - passed - drawn) / (samples - drawn);
  return 1 - allFail;
}

export interface Estimate {
  value: number;
  /** The 95% interval. */
  low: number;
  high: number;
}

/** The mean of one rate a problem, with Wilson's interval over the problems. It is cautious where rates are not 0 or 1. */
export function estimate(rates: number[]): Estimate {
  const count = rates.length;
  if (count === 0) return { value: 0, low: 0, high: 1 };
  const value = rates.reduce((sum, rate) => sum + rate, 0) / count;
  const spread = 1.959964 ** 2 / count;
  const centre = (value + spread / 2) / (1 + spread);
  const margin = Math.sqrt(spread * (value * (1 - value) + spread / 4)) / (1 + spread);
  return { value, low: Math.max(0, centre - margin), high: Math.min(1, centre + margin) };
}

/** The exact two-sided sign test. With one sample a problem it is McNemar's. */
export function signTest(wins: number, losses: number): number {
  const count = wins + losses;
  let logTerm = -count * Math.LN2;
  let tail = 0;
  for (let k = 0; k <= Math.min(wins, losses); k++) {
    tail += Math.exp(logTerm);
    logTerm += Math.log((count - k) / (k + 1));
  }
  return Math.min(1, 2 * tail);
}
